"""The objective of a recovered circuit: unit propagation, compiled."""

import numpy as np

from mvsolve.compiler.codegen import MachineCode
from mvsolve.compiler.machine import new_machine
from mvsolve.compiler.program import LANES, Program
from mvsolve.objectives.lanes import LaneScorer
from mvsolve.structure.gates import Circuit
from mvsolve.support.arrays import Bits


class CircuitObjective:
    """A point holds the inputs that the cost depends on. The others stay false."""

    block_size = 18

    def __init__(self, circuit: Circuit, program: Program) -> None:
        self._circuit = circuit
        self._program = program
        self.code = MachineCode(program)
        self.size = len(program.inputs)
        self.rate = LANES * 2_000_000_000 // (200 + len(program.operations))

    def new_scorer(self, stop_flag: bytearray) -> LaneScorer:
        return LaneScorer(new_machine(self._program, self.code.addresses))

    def complete(self, point: Bits) -> Bits:
        inputs = np.zeros(len(self._circuit.inputs), np.uint8)
        inputs[self._program.inputs] = point
        return self._circuit.evaluate(inputs)

    def project(self, values: Bits) -> Bits:
        return values[self._circuit.inputs[self._program.inputs]]

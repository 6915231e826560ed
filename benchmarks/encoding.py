"""Writing constraints as clauses, in the several ways that applications do."""

from itertools import combinations

from pysat.card import CardEnc, EncType

from benchmarks.plain import Instance


class Encoder(Instance):
    def new(self, *shape):
        """A new variable, or nested lists of them."""
        if shape:
            return [self.new(*shape[1:]) for _ in range(shape[0])]
        self.variables += 1
        return self.variables

    def require(self, *literals):
        self.hard.append(list(literals))

    def prefer(self, weight, *literals):
        if weight:
            self.soft.append((int(weight), list(literals)))

    def at_most(self, literals, bound, style):
        """`style` is one of PySAT's encodings or, for a bound of 1, `commander` or `product`."""
        if len(literals) <= bound:
            return
        if style == "pairwise" or (bound == 1 and len(literals) <= 3):
            self.hard += [[-a, -b] for a, b in combinations(literals, 2)]
        elif style == "commander":
            groups = [literals[first : first + 3] for first in range(0, len(literals), 3)]
            commanders = self.new(len(groups))
            for commander, group in zip(commanders, groups, strict=True):
                self.at_most(group, 1, "pairwise")
                self.hard += [[-literal, commander] for literal in group]
            self.at_most(commanders, 1, style)
        elif style == "product":
            width = int(len(literals) ** 0.5) + 1
            rows, columns = self.new(2, width)
            for index, literal in enumerate(literals):
                self.hard += [[-literal, rows[index // width]], [-literal, columns[index % width]]]
            self.at_most(rows, 1, "pairwise")
            self.at_most(columns, 1, "pairwise")
        else:
            kind = getattr(EncType, style)
            encoded = CardEnc.atmost(literals, bound, top_id=self.variables, encoding=kind)
            self.variables = max(self.variables, encoded.nv)
            self.hard += encoded.clauses

    def exactly_one(self, literals, style):
        self.require(*literals)
        self.at_most(literals, 1, style)

    def weighted_at_most(self, terms, bound):
        """A sequential weight counter over (weight, literal) pairs."""
        earlier = []
        for weight, literal in terms:
            if weight > bound:
                self.require(-literal)
                continue
            sums = self.new(bound)  # sums[k]: the total so far is over k
            self.hard += [[-literal, reached] for reached in sums[:weight]]
            for total, reached in enumerate(earlier):
                self.require(-reached, sums[total])
                self.require(-reached, -literal, *sums[total + weight : total + weight + 1])
            earlier = sums

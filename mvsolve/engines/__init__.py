"""The methods that `auto` schedules, one module or folder each, over one contract."""

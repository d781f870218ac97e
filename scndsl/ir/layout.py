"""The labels of an array's cells."""

from collections.abc import Sequence

import attrs

from scndsl.arrays.axes import Axis, Ints, Shape, at, at_cells


@attrs.frozen(eq=False)
class Key:
    """One column of labels: `labels[codes[cell]]`."""

    name: str
    labels: Sequence[str]
    codes: Ints  # broadcasts over the five axes
    axis: Axis = Axis.MEMBER  # the set that the labels are from; MEMBER for any but options and the context sets


@attrs.frozen(eq=False)
class Layout:
    """A shape, and the keys that tell its cells apart."""

    shape: Shape
    keys: tuple[Key, ...]

    def codes(self, key: Key, cells: Ints) -> Ints:
        """Positions in `key.labels` for some cells, which are numbered in C order."""
        return at_cells(key.codes, self.shape, cells)

    def labels(self, cell: Sequence[int]) -> tuple[str, ...]:
        return tuple(key.labels[at(key.codes, cell)] for key in self.keys)

    def describe(self, cell: Sequence[int]) -> str:
        """One cell in words, such as `Leeds, period 2`."""
        words = [
            label if key.axis is Axis.MEMBER else f"{key.axis.noun} {label}"
            for key, label in zip(self.keys, self.labels(cell), strict=True)
            if label
        ]
        for n, key in reversed(list(enumerate(self.keys[1:], 1))):
            if key.name == "to" and self.keys[n - 1].name == "from":
                words[n - 1 : n + 1] = [f"{words[n - 1]} -> {words[n]}"]
        return ", ".join(words)

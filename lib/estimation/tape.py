"""The record of a calculation, and the programs that replay parts of it."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lib.estimation import replay
from lib.estimation.replay import Floats

SlotArray = NDArray[np.intp]


class Tape:
    """Numbered slots, of which the first are the inputs, and the blocks of operations that fill the rest."""

    def __init__(self, input_count: int) -> None:
        self.input_count = self.size = input_count
        self.constants: list[tuple[SlotArray, Floats]] = []
        self.blocks: list[tuple[int, int, int, int]] = []
        self.operands: list[SlotArray] = []

    def _allocate(self, shape: tuple[int, ...]) -> SlotArray:
        slots = np.arange(self.size, self.size + int(np.prod(shape))).reshape(shape)
        self.size += slots.size
        return slots

    def constant(self, value: ArrayLike) -> SlotArray:
        numbers = np.array(value, dtype=float)
        slots = self._allocate(numbers.shape)
        self.constants.append((slots.flatten(), numbers.ravel()))
        return slots

    def append(self, operation: int, *operands: SlotArray, reduce: bool = False) -> SlotArray:
        """Record an elementwise operation or, with `reduce`, one that sums over the last axis."""
        arrays = np.broadcast_arrays(*operands)
        shape, terms = (arrays[0].shape[:-1], arrays[0].shape[-1]) if reduce else (arrays[0].shape, 1)
        first = self.size
        slots = self._allocate(shape)
        self.blocks.append((operation, first, slots.size, terms))
        self.operands.append(np.concatenate([array.ravel() for array in arrays]))
        return slots


class Program:
    """The blocks of a tape that some outputs need. Derived quantities thus cost nothing during a fit."""

    def __init__(self, tape: Tape, outputs: SlotArray) -> None:
        self.outputs = outputs
        self.input_count = tape.input_count
        needed = np.zeros(tape.size, dtype=bool)
        needed[outputs] = True
        kept: list[int] = []
        for row in reversed(range(len(tape.blocks))):
            _, first, count, _ = tape.blocks[row]
            if needed[first : first + count].any():
                needed[tape.operands[row]] = True
                kept.append(row)
        kept.reverse()
        offsets = np.cumsum([0, *(tape.operands[row].size for row in kept)])
        rows = [(*tape.blocks[row][:3], offsets[i], tape.blocks[row][3]) for i, row in enumerate(kept)]
        self.blocks = np.array(rows, dtype=np.int64).reshape(-1, 5)
        self.operands = np.concatenate([np.empty(0), *(tape.operands[row] for row in kept)]).astype(np.uint32)
        self.values = np.zeros(tape.size)
        for slots, numbers in tape.constants:
            self.values[slots] = numbers
        last_used = max(tape.input_count, int(np.flatnonzero(needed).max(initial=0)), *self.blocks[-1:, 1:3].sum(1))
        self.slopes = np.zeros(last_used + 1)

    def _forward(self, inputs: Floats) -> None:
        self.values[: self.input_count] = inputs
        replay.forward(self.blocks, self.operands, self.values)

    def _gradient(self, output: int) -> Floats:
        replay.backward(self.blocks, self.operands, self.values, self.slopes, output)
        return self.slopes[: self.input_count].copy()

    def value(self, inputs: Floats) -> Floats:
        self._forward(inputs)
        return self.values[self.outputs]

    def value_and_gradient(self, inputs: Floats) -> tuple[float, Floats]:
        """For a program with one output."""
        self._forward(inputs)
        output = self.outputs.item()
        return float(self.values[output]), self._gradient(output)

    def jacobian(self, inputs: Floats) -> Floats:
        """The derivative of every output, with the inputs along the last axis."""
        self._forward(inputs)
        rows = [self._gradient(int(output)) for output in self.outputs.ravel()]
        return np.reshape(rows, (*self.outputs.shape, self.input_count))

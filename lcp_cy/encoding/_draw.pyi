import numpy as np
from numpy.typing import NDArray

class Draw:
    trials: int
    first: int
    choices: int
    fixed: int
    by_word: bool
    @staticmethod
    def of_trial(trials: int, trial: int) -> Draw: ...
    @staticmethod
    def of_epoch(trials: int, seed: int, epoch: int, side: int, by_word: bool, among: range) -> Draw: ...
    def line_trials(self, start: int, count: int) -> NDArray[np.uint8]: ...
    def word_trials(self, line: int, count: int, chance: float) -> list[int]: ...

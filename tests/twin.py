"""LCP-dropout in plain Python, written to be read. It shares no code with lcp_cy, which must equal it."""

import math
import re
import unicodedata
from collections import Counter
from fractions import Fraction
from itertools import combinations, pairwise

MARKER = "\u2581"
RESERVED = {"<s>", "<pad>", "</s>", "<unk>", "<<unk>>", *(f"<0x{byte:02X}>" for byte in range(256))}
MAX_TRIALS = 256


def fold(key, *counters):
    """Output number `counter` of SplitMix64 seeded with `key`, for each counter in turn."""
    for counter in counters:
        key = (key + (counter + 1) * 0x9E3779B97F4A7C15) % 2**64
        key = (key ^ key >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        key = (key ^ key >> 27) * 0x94D049BB133111EB % 2**64
        key ^= key >> 31
    return key


def shuffled(key, size):
    order = list(range(size))
    for step in range(size):
        partner = step + ((fold(key, step) >> 32) * (size - step) >> 32)
        order[step], order[partner] = order[partner], order[step]
    return order


def merge(word, pair):
    merged = []
    for piece in word:
        if merged and (merged[-1], piece) == pair:
            merged[-1] += piece
        else:
            merged.append(piece)
    return merged


def spans(word):
    ends = [0]
    for piece in word:
        ends.append(ends[-1] + (1 if piece in RESERVED else len(piece)))
    return set(pairwise(ends))


class Twin:
    def __init__(
        self,
        lines,
        vocab_size,
        trial_size,
        top_k,
        seed=1,
        min_trials=1,
        max_piece_length=64,
        character_coverage=1.0,
        protected=(),
        keep_whitespace=False,
        fade=0,
        split_punctuation=False,
    ):
        self.vocab_size, self.trial_size, self.top_k = vocab_size, trial_size, Fraction(str(top_k))
        self.seed, self.max_piece_length = seed, max_piece_length
        self.protected, self.keep_whitespace = protected, keep_whitespace
        self.counts = Counter(word for line in lines for word in self.words(line))
        self.alphabet = self.choose_alphabet(Fraction(str(character_coverage)))
        self.word_signs = self.find_word_signs() if split_punctuation else None

        # Algorithm 1.
        self.union, self.trials, sizes = set(self.alphabet), [], [len(self.alphabet)]
        while len(self.trials) < min_trials or (not fade and self.worth_another_trial(sizes)):
            self.trials.append(self.run_trial(len(self.trials)))
            sizes.append(len(self.union))
        while len(self.trials) > min_trials and sizes[-1] == sizes[-2]:
            del self.trials[-1], sizes[-1]
        self.fade = fade
        if fade:
            self.trials += [self.thinned(copy) for copy in range(40)]

    def thinned(self, copy):
        made, chance = set(self.alphabet), 2**64 * 11**copy // (5 * 12**copy)
        for number, (left, right) in enumerate(self.merges(0)):
            if fold(3, self.seed, number, copy) >= chance and {left, right} <= made:
                made.add(left + right)
        rounds = ([pair for pair in pairs if "".join(pair) in made] for pairs in self.trials[0])
        return list(filter(None, rounds))

    def words(self, line):
        if self.keep_whitespace:
            return line.split(" ") if line else []
        return re.findall(r"[^ \t]+", line)

    def units(self, word):
        """Protected strings, leftmost and longest first, and single characters."""
        longest_first = sorted(self.protected, key=len, reverse=True)
        return re.findall("|".join([*map(re.escape, longest_first), "."]), word, re.DOTALL)

    def choose_alphabet(self, coverage):
        counts = Counter()
        for word, count in self.counts.items():
            for unit in self.units(word):
                if (
                    unit not in (*self.protected, MARKER)
                    and not unit.isspace()
                    and unicodedata.category(unit) != "Cc"
                ):
                    counts[unit] += count
        letters = []
        for letter in sorted(counts, key=lambda letter: (-counts[letter], letter)):
            if sum(counts[chosen] for chosen in letters) < coverage * counts.total():
                letters.append(letter)
        return [MARKER, *sorted(letters)]

    def find_word_signs(self):
        uses, inside = Counter(), Counter()
        for word, count in self.counts.items():
            for before, sign, after in zip(f" {word}", word, f"{word[1:]} ", strict=False):
                if len(word) <= 40 and not sign.isalpha() and sign != MARKER and not sign.isspace():
                    uses[sign] += count
                    inside[sign] += count * all(c.isalpha() and c < "\u0e00" for c in (before, after))
        return {s for s in uses if inside[s] >= max(5, uses[s] / 10, self.counts.total() / 2000)}

    def may_touch(self, left, right):
        if self.word_signs is None or left == MARKER:
            return True
        kinds = {
            "letter" if c.isalpha() or c in self.word_signs else c.isdigit() for c in (left[-1], right[0])
        }
        return len(kinds) == 1

    def spell(self, word):
        pieces = [MARKER]
        for unit in self.units(word):
            known = unit in self.protected or unit in self.alphabet[1:]
            pieces += [unit] if known else [f"<0x{byte:02X}>" for byte in unit.encode()]
        return pieces

    def worth_another_trial(self, sizes):
        room, done = self.vocab_size - sizes[-1], len(sizes) - 1
        return room > 0 and (done < 8 or Fraction(sizes[-1] - sizes[-9] + 1, 8) * (MAX_TRIALS - done) >= room)

    def fits(self, piece):
        return piece in self.union or len(self.union) < self.vocab_size

    def run_trial(self, trial):
        """Returns the trial's merges, a list for each round that made any."""
        text = {word: self.spell(word) for word in self.counts}
        numbers = {letter: number for number, letter in enumerate(self.alphabet)}
        rounds, rounds_run = [], 0
        while len(numbers) < self.trial_size and (pairs := self.mergeable_pairs(text, numbers)):
            # Algorithm 2.
            labels = {
                piece: piece.startswith(MARKER) or fold(1, self.seed, trial, rounds_run, number) >> 63
                for piece, number in numbers.items()
            }
            rounds_run += 1
            ranked = sorted(
                (pair for pair in pairs if labels[pair[0]] and not labels[pair[1]]),
                key=lambda pair: (-pairs[pair], numbers[pair[0]], numbers[pair[1]]),
            )
            made = []
            for left, right in ranked[: math.ceil(self.top_k * len(ranked))]:
                if len(numbers) < self.trial_size and self.fits(left + right):
                    assert left + right not in numbers, "a piece is made in only one way"
                    numbers[left + right] = len(numbers)
                    self.union.add(left + right)
                    text = {word: merge(pieces, (left, right)) for word, pieces in text.items()}
                    made.append((left, right))
            rounds += [made] if made else []
        return rounds

    def mergeable_pairs(self, text, numbers):
        pairs = Counter()
        for word, pieces in text.items():
            for left, right in pairwise(pieces):
                piece = left + right
                allowed = len(piece) <= self.max_piece_length and piece not in RESERVED and self.fits(piece)
                if (
                    left in numbers
                    and right in numbers
                    and left != right
                    and allowed
                    and self.may_touch(left, right)
                ):
                    pairs[left, right] += self.counts[word]
        return pairs

    def merges(self, trial):
        return [pair for made in self.trials[trial] for pair in made]

    def cut(self, word, trial):
        pieces = self.spell(word)
        for pair in self.merges(trial):
            pieces = merge(pieces, pair)
        return pieces

    def encode(self, line, trial):
        return [piece for word in self.words(line) for piece in self.cut(word, trial)]

    def sample(self, line, seed, epoch, index, side=0, by_word=False):
        first, size = (1 + min(8 * (epoch - 1) // self.fade, 32), 8) if self.fade else (0, len(self.trials))
        block, position = divmod(epoch - 1, size)
        key = fold(2, seed, side, block, index)
        return [
            piece
            for number, word in enumerate(self.words(line))
            for piece in self.cut(
                word, first + shuffled(fold(key, size, number) if by_word else key, size)[position]
            )
        ]

    def piece_counts(self, trial):
        counts = Counter()
        for word, count in self.counts.items():
            for piece in self.cut(word, trial):
                counts[piece] += count
        return counts

    def diversity(self, by_word):
        different = total = 0
        for word, count in self.counts.items():
            cuts = [spans(self.cut(word, trial)) for trial in range(len(self.trials))]
            for one, other in combinations(cuts, 2):
                different += count * ((one != other) if by_word else len(one ^ other))
                total += count * (1 if by_word else len(one) + len(other))
        return different / total if total else 0.0

"""The hypotheses of `pointer`'s beam search, for a batch of sentences (docs/pointer.md).

A step has two halves. `expand` takes the probabilities of source positions, and keeps the likeliest.
`advance` takes those of words, and makes the next hypotheses. Hypotheses compete only with those that have
marked as many negations, as in constrained decoding (Hokamp and Liu 2017), so a marker is never crowded out.
Of those that stand alike only the best goes on, as in the recombination of phrase-based decoding.
"""

cimport cython
from libc.math cimport expf, logf
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memcmp, memcpy, memmove
from libcpp.algorithm cimport stable_sort
from libcpp.vector cimport vector

from ...base._bits cimport count_bits

import numpy as np


cdef enum:  # what the search owes a source token
    C_FREE, C_ONCE, C_IN_ORDER, C_NEXT

cdef enum:  # bits that describe a target word
    C_MARKED = 1
    C_PROCLITIC = 2
    C_PUNCTUATION = 4
    C_DOUBLED = 8  # the corpus has it twice in a row

cdef enum:
    BOUNDARY = 2  # the id of what lies beyond a sentence's ends
    REACH = 8  # of a jump, as in batches.py
    PASSED = 2  # tokens that lie between a hypothesis and one that it has left behind
    TRANSLATED = 128  # in a token's count of uses, the bit that says that the output has a translation of it

FREE, ONCE, IN_ORDER, NEXT = C_FREE, C_ONCE, C_IN_ORDER, C_NEXT
MARKED, PROCLITIC, PUNCTUATION, DOUBLED = C_MARKED, C_PROCLITIC, C_PUNCTUATION, C_DOUBLED
NEGATIONS = MOST_NEGATIONS

cdef float NEVER = -1e9
cdef float STUTTER = 5  # the cost of a word twice in a row, or of a proclitic that leans on nothing
cdef float REPEAT = 2  # of a recent pair of words again
cdef float TWICE = 2  # of a recent word again, from a source word that has been used
cdef float AFTER_END = 3  # of a word after the source's last mark has been translated
cdef float UNMARKED = 12  # of a negation without its marker
cdef float MISPLACED = 6  # of a marker where the source has no negation
cdef float LEAST_ALTERNATIVE = 0.05  # the probability of one that is shown
cdef float BUILT_SHARE = 0.5  # of "unknown", that goes to built forms in a network with no class for them


cdef bint is_better_step(const Step& step, const Step& other) noexcept nogil:
    return step.score > other.score


cdef bint is_better(const Extension& extension, const Extension& other) noexcept nogil:
    return extension.score > other.score


cdef inline void rank_word(Node* top, int32_t word, float probability) noexcept nogil:
    # Puts it among the likeliest, if it is one.
    cdef int rank = TOP
    while rank and probability > top.top_probabilities[rank - 1]:
        rank -= 1
        if rank + 1 < TOP:
            top.top_words[rank + 1] = top.top_words[rank]
            top.top_probabilities[rank + 1] = top.top_probabilities[rank]
    if rank < TOP:
        top.top_words[rank], top.top_probabilities[rank] = word, probability


@cython.final
cdef class Beam:
    cdef const Token[::1] tokens
    cdef const int64_t[::1] lines
    cdef const int32_t[::1] translations, common, columns, folded, negative_forms
    cdef const uint8_t[::1] kinds
    cdef const float[::1] wanted
    cdef const int32_t[::1] limits
    cdef int size, most_steps, classes, places, length
    cdef float reward, margin, passing
    cdef bint recombines
    cdef vector[Hypothesis] hypotheses  # in the order of their sentences
    cdef vector[uint8_t] uses  # for each hypothesis and position
    cdef vector[Step] steps
    cdef vector[Node] nodes, options  # those written, and the top words of each step
    cdef vector[vector[Ending]] endings  # for each sentence and length, the best translation
    cdef vector[float] best  # for each sentence, with the reward
    cdef vector[uint32_t] negations  # for each sentence, all its bits

    def __init__(self, source, words, const float[::1] wanted, const int32_t[::1] limits, settings):
        """`source` is a `search.SourceTokens`, `words` a `search.Words`, and `settings` a `search.Settings`.

        For each sentence, a word earns the reward up to the `wanted` length, and `limits` has the longest.
        """
        self.tokens, self.lines, self.translations = source
        self.common, self.classes, self.columns, self.folded, self.kinds, self.negative_forms = words
        self.size, self.most_steps, self.reward, self.margin, self.recombines, self.passing = settings
        self.wanted, self.limits, self.places = wanted, limits, np.diff(self.lines).max() + 1
        cdef Hypothesis start
        cdef int64_t sentence, at
        for at in range(HISTORY):
            start.history[at] = BOUNDARY
        for sentence in range(wanted.shape[0]):
            start.sentence, start.node, start.last, start.negated = sentence, -1, -1, 0
            start.score, start.passed = 0, 0
            self.negations.push_back(0)
            for at in range(self.lines[sentence], self.lines[sentence + 1]):
                self.negations[sentence] |= self.tokens[at].negations
            self.hypotheses.push_back(start)
        self.uses.assign(self.hypotheses.size() * self.places, 0)
        self.endings.resize(wanted.shape[0])
        self.best.assign(wanted.shape[0], NEVER)

    def __len__(self):
        return self.hypotheses.size()

    cdef inline int size_of(self, int32_t sentence) noexcept nogil:
        return self.lines[sentence + 1] - self.lines[sentence]

    cdef inline int32_t previous(self, const Hypothesis* own) noexcept nogil:
        return self.nodes[own.node].position if own.node >= 0 else -1

    def standing(self):
        """The fields of `network.Hypotheses`. `batches.positions` works the same out for training."""
        cdef Py_ssize_t count = self.hypotheses.size(), row, at
        cdef int32_t[:, ::1] ids = np.empty((4, count), np.int32)
        cdef uint8_t[:, ::1] jumps = np.zeros((count, self.places), np.uint8)
        cdef uint8_t[:, ::1] coverages = np.zeros((count, self.places), np.uint8)
        cdef const Hypothesis* own
        cdef const uint8_t* uses
        cdef int size, skipped, used
        with nogil:
            for row in range(count):
                own, uses = &self.hypotheses[row], &self.uses[row * self.places]
                size, skipped = self.size_of(own.sentence), 0
                ids[0, row], ids[1, row] = own.sentence, own.history[HISTORY - 1]
                ids[2, row], ids[3, row] = self.previous(own), size
                for at in range(own.last + 1):
                    skipped -= not uses[at] % TRANSLATED
                for at in range(size + 1):
                    used = uses[at] % TRANSLATED
                    skipped += not used
                    if not used and own.last < at < ids[3, row]:
                        ids[3, row] = at
                    jumps[row, at] = max(-REACH, min(at - own.last, REACH)) + REACH
                    coverages[row, at] = 5 * min(used, 2) + min(max(skipped, -skipped), 4)
        return *ids.base, jumps.base, coverages.base

    def expand(self, const float[:, ::1] pointing):
        """Ends each hypothesis that may end, and keeps the likeliest steps.

        `pointing` has each hypothesis's probability of each position, and last of NULL. Returns for each
        step its sentence, hypothesis and position, and then what `Table.steps` takes.
        """
        cdef Py_ssize_t count = self.hypotheses.size(), row, at
        cdef vector[Step] found
        if pointing.shape[0] != count or pointing.shape[1] != self.places + 1:
            raise ValueError("the shapes do not agree")
        with nogil:
            self.steps.clear()
            for row in range(count):
                self.end(row, pointing[row, self.size_of(self.hypotheses[row].sentence)])
                self.point(row, &pointing[row, 0], found)
                if row + 1 == count or self.hypotheses[row + 1].sentence != self.hypotheses[row].sentence:
                    self.keep_steps(found)
        cdef int32_t[:, ::1] ids = np.full((4, self.steps.size()), -1, np.int32)
        cdef int32_t[:, ::1] contexts = np.full((self.steps.size(), 2), -1, np.int32)
        cdef int32_t[:, ::1] history = np.empty((self.steps.size(), HISTORY), np.int32)
        cdef const Hypothesis* own
        cdef const Token* token
        with nogil:
            for at in range(<Py_ssize_t>self.steps.size()):
                own = &self.hypotheses[self.steps[at].hypothesis]
                ids[0, at] = own.sentence
                ids[1, at], ids[2, at] = self.steps[at].hypothesis, self.steps[at].position
                memcpy(&history[at, 0], own.history, sizeof(own.history))
                if self.steps[at].position >= 0:
                    token = &self.tokens[self.lines[own.sentence] + self.steps[at].position]
                    ids[3, at], contexts[at, 0], contexts[at, 1] = token.word, token.left, token.right
        return tuple(ids.base[:3]), (ids.base[3], contexts.base, history.base)

    cdef int waiting(self, Py_ssize_t row) noexcept nogil:
        # How many constraints the hypothesis has yet to meet.
        cdef int32_t sentence = self.hypotheses[row].sentence
        cdef int at, count = 0
        for at in range(self.size_of(sentence)):
            if self.tokens[self.lines[sentence] + at].constraint:
                count += not self.uses[row * self.places + at] % TRANSLATED
        return count

    cdef int end(self, Py_ssize_t row, float probability) except -1 nogil:
        cdef const Hypothesis* own = &self.hypotheses[row]
        cdef vector[Ending]* endings = &self.endings[own.sentence]
        cdef float score = own.score + own.passed + logf(probability + <float>1e-30)
        cdef int at
        # These costs come last. Charged from the start, they would favour the hypotheses that hurry.
        score -= UNMARKED * count_bits(self.negations[own.sentence] & ~own.negated)
        for at in range(self.size_of(own.sentence)):
            if self.uses[row * self.places + at] < TRANSLATED:
                score -= self.tokens[self.lines[own.sentence] + at].drop_cost
        endings.resize(self.length + 1, Ending(NEVER, -1))
        if self.length and score > endings.back().score and not self.waiting(row):
            endings[0][self.length] = Ending(score, own.node)
            score += self.reward * min(<float>self.length, self.wanted[own.sentence])
            self.best[own.sentence] = max(self.best[own.sentence], score)
        return 0

    cdef int point(self, Py_ssize_t row, const float* pointing, vector[Step]& found) except -1 nogil:
        # Adds a step for each position at which the hypothesis may point, unless it is far behind another.
        cdef const Hypothesis* own = &self.hypotheses[row]
        cdef const Token* tokens = &self.tokens[self.lines[own.sentence]]
        cdef const uint8_t* uses = &self.uses[row * self.places]
        cdef int size = self.size_of(own.sentence), following = self.previous(own) + 1, at
        cdef bint has_time = self.length + self.waiting(row) < self.limits[own.sentence], in_turn = True
        cdef float score = own.score, highest = 0, least
        cdef size_t first = found.size(), kept = first, index
        if self.kinds[tokens[size - 1].word] & C_PUNCTUATION and uses[size - 1] % TRANSLATED:
            score -= AFTER_END  # or it fills the wanted length up after the full stop
        if 0 < following < size and tokens[following].constraint == C_NEXT:
            if not uses[following] % TRANSLATED:
                found.push_back(Step(score, row, following))
                return 0
        for at in range(size):
            if tokens[at].constraint == C_FREE:
                if has_time:
                    found.push_back(Step(pointing[at], row, at))
            elif tokens[at].constraint != C_NEXT and not uses[at] % TRANSLATED:
                if tokens[at].constraint == C_ONCE or in_turn:
                    found.push_back(Step(pointing[at], row, at))
                in_turn = in_turn and tokens[at].constraint != C_IN_ORDER
        if has_time:
            found.push_back(Step(pointing[self.places], row, -1))
        for index in range(first, found.size()):
            highest = max(highest, found[index].score)
        least = highest * expf(-self.margin)
        for index in range(first, found.size()):
            if found[index].score >= least:
                found[kept] = found[index]
                found[kept].score = score + logf(found[kept].score + <float>1e-30)
                kept += 1
        found.resize(kept)
        return 0

    cdef inline bint is_kept(
        self, float score, uint32_t negated, int* counts, float* bests, int most
    ) noexcept nogil:
        # For a sentence's steps or extensions, from the best down. `counts` and `bests` are by markers.
        cdef int own = count_bits(negated), other
        for other in range(MOST_NEGATIONS + 1):
            if counts[other] and score < bests[other] - self.margin - UNMARKED * max(own - other, 0):
                return False
        if not counts[own]:
            bests[own] = score
        counts[own] += 1
        return counts[own] <= most

    cdef int keep_steps(self, vector[Step]& found) except -1 nogil:
        cdef int[MOST_NEGATIONS + 1] counts = [0, 0, 0, 0, 0]
        cdef float[MOST_NEGATIONS + 1] bests
        cdef Step step
        cdef uint32_t negated
        stable_sort(found.begin(), found.end(), is_better_step)
        for step in found:
            negated = self.hypotheses[step.hypothesis].negated
            if self.is_kept(step.score, negated, counts, bests, self.most_steps):
                self.steps.push_back(step)
        found.clear()
        return 0

    def advance(self, float[:, ::1] probabilities, const int32_t[::1] candidates, const int64_t[::1] sizes):
        """Makes the next hypotheses, and returns the parent of each.

        A row of `probabilities`, which is changed, has a step's classes, common words and `candidates`.
        """
        cdef Py_ssize_t count = self.steps.size(), at, done = 0
        cdef vector[Extension] found
        cdef vector[Hypothesis] hypotheses
        cdef vector[uint8_t] uses
        cdef vector[int32_t] parents
        if probabilities.shape[0] != count or sizes.shape[0] != count or np.sum(sizes) != candidates.shape[0]:
            raise ValueError("the shapes do not agree")
        with nogil:
            self.options.resize(count)
            for at in range(count):
                self.extend(at, &probabilities[at, 0], &candidates[0] + done, sizes[at], found)
                done += sizes[at]
                if at + 1 == count or self.sentence_of(at + 1) != self.sentence_of(at):
                    self.keep_extensions(found, hypotheses, uses, parents)
            self.hypotheses.swap(hypotheses)
            self.uses.swap(uses)
            self.length += 1
        return np.array(parents, np.int32)

    cdef inline int32_t sentence_of(self, Py_ssize_t step) noexcept nogil:
        return self.hypotheses[self.steps[step].hypothesis].sentence

    cdef int extend(
        self, Py_ssize_t at, float* probabilities, const int32_t* candidates, int size,
        vector[Extension]& found,
    ) except -1 nogil:
        # Adds an extension for each of a step's best words, for its best marked word, and for built forms.
        cdef const Step* step = &self.steps[at]
        cdef const Hypothesis* own = &self.hypotheses[step.hypothesis]
        cdef const Token* token = &self.tokens[self.lines[own.sentence]]
        cdef Node* top = &self.options[at]
        cdef int width = self.common.shape[0], rank, index
        cdef int32_t word, marked = -1
        cdef float probability, of_marked = 0, reachable = 1.001, plain = 1e-30, to_build
        token += max(own.last, 0) if step.position < 0 else step.position  # NULL goes with the word before
        cdef bint lacks_marker = token.negations & ~own.negated != 0
        for index in range(size):  # a candidate that is a common word too gets the sum
            if self.columns[candidates[index]]:
                probabilities[width + index] += probabilities[self.columns[candidates[index]]]
                probabilities[self.columns[candidates[index]]] = 0
        for rank in range(TOP):
            top.top_words[rank], top.top_probabilities[rank] = 0, 0
        for index in range(size):
            rank_word(top, candidates[index], probabilities[width + index])
        for index in range(self.classes, width):
            if probabilities[index] > top.top_probabilities[TOP - 1]:
                rank_word(top, self.common[index], probabilities[index])
        for index in range(self.classes, width + size if lacks_marker else 0):
            word = self.common[index] if index < width else candidates[index - width]
            if probabilities[index] > of_marked and self.kinds[word] & C_MARKED:
                marked, of_marked = word, probabilities[index]
        if step.position >= 0 and token.constraint:
            found.push_back(self.forced(at, token))
            return 0
        if step.position >= 0:  # the classes are never written, so the words share their probability
            for index in range(self.classes):
                reachable -= probabilities[index]
        for rank in range(TOP):
            word, probability = top.top_words[rank], top.top_probabilities[rank]
            if probability:
                found.push_back(self.extension(at, token, word, probability, reachable, False))
                plain += probability
        if marked >= 0 and of_marked < top.top_probabilities[TOP - 1]:
            found.push_back(self.extension(at, token, marked, of_marked, reachable, False))
        if lacks_marker and step.position >= 0:
            to_build = probabilities[1] if self.classes > 1 else BUILT_SHARE * probabilities[0]
            for rank in range(TOP):
                word, probability = self.negative_forms[top.top_words[rank]], top.top_probabilities[rank]
                if probability and word >= 0 and self.is_translation(token, top.top_words[rank]):
                    probability *= to_build / plain
                    found.push_back(self.extension(at, token, word, probability, reachable + to_build, True))
        return 0

    cdef Extension forced(self, Py_ssize_t at, const Token* token) noexcept nogil:
        cdef uint32_t negated = self.hypotheses[self.steps[at].hypothesis].negated
        if self.kinds[token.forced] & C_MARKED and token.forced != token.word:
            negated |= token.negations
        return Extension(self.steps[at].score, at, token.forced, 1, False, negated)

    cdef Extension extension(
        self, Py_ssize_t at, const Token* token, int32_t word, float probability, float total, bint is_built
    ) noexcept nogil:
        cdef const Step* step = &self.steps[at]
        cdef const Hypothesis* own = &self.hypotheses[step.hypothesis]
        cdef const uint8_t* uses = &self.uses[step.hypothesis * self.places]
        cdef int32_t last = own.history[HISTORY - 1], previous = self.previous(own)
        cdef uint32_t negated = own.negated
        cdef float score = step.score + logf(probability / total + <float>1e-30)
        cdef bint is_recent = False, repeats = False
        cdef int index
        for index in range(HISTORY):
            is_recent |= own.history[index] == word
            if index > 0 and own.history[index] == word and own.history[index - 1] == last:
                repeats = True
        score -= REPEAT * repeats
        if is_recent and step.position >= 0 and uses[step.position] % TRANSLATED:
            score -= TWICE
        if self.folded[word] == self.folded[last]:
            if self.kinds[word] & C_DOUBLED or 0 <= step.position != previous >= 0:
                score -= STUTTER
            else:
                score += NEVER
        elif self.kinds[last] & C_PROCLITIC and self.kinds[word] & (C_PROCLITIC | C_PUNCTUATION):
            score -= STUTTER
        if self.kinds[word] & C_MARKED and self.folded[word] != self.folded[token.word]:
            negated |= token.negations
            score -= MISPLACED * (not token.may_negate)
        return Extension(score, at, word, probability, is_built, negated)

    cdef inline bint translates(self, const Token* token, int32_t word, bint is_pointed_at) noexcept nogil:
        # Whether the word spares the token's cost. A marker from the token itself may be a built form.
        if not token.drop_cost:
            return False
        if is_pointed_at and token.negations and self.kinds[word] & C_MARKED:
            return True
        return self.is_translation(token, word)

    cdef inline bint is_translation(self, const Token* token, int32_t word) noexcept nogil:
        cdef int32_t at, folded = self.folded[word]
        for at in range(token.first, token.stop):
            if self.translations[at] == folded:
                return True
        return False

    cdef int keep_extensions(
        self, vector[Extension]& found, vector[Hypothesis]& hypotheses, vector[uint8_t]& uses,
        vector[int32_t]& parents,
    ) except -1 nogil:
        # Of one sentence. It leaves out those that could not beat a translation that has ended.
        cdef int[MOST_NEGATIONS + 1] counts = [0, 0, 0, 0, 0]
        cdef float[MOST_NEGATIONS + 1] bests
        cdef Extension one
        cdef vector[Extension] kept
        cdef int32_t sentence
        stable_sort(found.begin(), found.end(), is_better)
        for one in found:
            sentence = self.sentence_of(one.step)
            if one.score <= max(NEVER / 2, self.best[sentence] - self.reward * self.wanted[sentence]):
                break
            if self.recombines and self.is_like_any(&one, kept):
                continue
            if self.is_kept(one.score, one.negated, counts, bests, self.size):
                kept.push_back(one)
                parents.push_back(self.steps[one.step].hypothesis)
                self.write(&one, hypotheses, uses)
        found.clear()
        return 0

    cdef bint is_like_any(self, const Extension* one, const vector[Extension]& kept) noexcept nogil:
        # Whether one of those writes the same word from the same position, with the same tokens used.
        cdef const Step* step = &self.steps[one.step]
        cdef const uint8_t* uses = &self.uses[step.hypothesis * self.places]
        cdef const Step* other
        cdef size_t at
        for at in range(kept.size()):
            other = &self.steps[kept[at].step]
            if kept[at].word == one.word and kept[at].negated == one.negated:
                if other.position == step.position:
                    if not memcmp(uses, &self.uses[other.hypothesis * self.places], self.places):
                        return True
        return False

    cdef int write(
        self, const Extension* one, vector[Hypothesis]& hypotheses, vector[uint8_t]& uses
    ) except -1 nogil:
        cdef const Step* step = &self.steps[one.step]
        cdef Hypothesis own = self.hypotheses[step.hypothesis]
        cdef Node node = self.options[one.step]
        cdef const Token* tokens = &self.tokens[self.lines[own.sentence]]
        cdef int at
        node.parent, node.position, node.word = own.node, step.position, one.word
        node.probability, node.is_built = one.probability, one.is_built
        own.node, own.score, own.negated = self.nodes.size(), one.score, one.negated
        self.nodes.push_back(node)
        memmove(own.history, own.history + 1, (HISTORY - 1) * sizeof(int32_t))
        own.history[HISTORY - 1] = one.word
        uses.resize(uses.size() + self.places)
        cdef uint8_t* own_uses = &uses[uses.size() - self.places]
        memcpy(own_uses, &self.uses[step.hypothesis * self.places], self.places)
        if step.position >= 0:
            own.last = step.position
            own_uses[own.last] += own_uses[own.last] % TRANSLATED < 2
        for at in range(self.size_of(own.sentence)):
            if own_uses[at] < TRANSLATED and self.translates(&tokens[at], one.word, at == step.position):
                own_uses[at] += TRANSLATED
        own.score, own.passed = own.score + own.passed, 0
        for at in range(own.last - PASSED):
            if own_uses[at] < TRANSLATED:
                own.passed += self.passing * tokens[at].drop_cost
        own.score -= own.passed
        hypotheses.push_back(own)
        return 0

    def translation(self, Py_ssize_t sentence, float wanted, float reward):
        """The score and the words of the best, if a word earns the reward up to the `wanted` length.

        Each word is the fields of `search.Choice`.
        """
        cdef vector[Ending]* endings = &self.endings.at(sentence)
        cdef Ending best = Ending(NEVER, -1)
        cdef float highest = NEVER, score
        cdef const Node* node
        cdef size_t length
        cdef int rank
        for length in range(endings.size()):
            score = endings[0][length].score + reward * min(<float>length, wanted)
            if endings[0][length].node >= 0 and score > highest:
                best, highest = endings[0][length], score
        words = []
        while best.node >= 0:
            node = &self.nodes[best.node]
            others = [
                node.top_words[rank] for rank in range(TOP)
                if node.top_probabilities[rank] >= LEAST_ALTERNATIVE and node.top_words[rank] != node.word
            ]
            words.append((node.position, node.word, node.probability, node.is_built, others))
            best.node = node.parent
        return best.score, words[::-1]

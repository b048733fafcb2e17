"""Word links and recombining in plain Python, as docs/low-resource.md tells them."""

from collections import Counter, defaultdict

from ..twin import fold


def align(lines, others, rounds=8):
    """For each word, the place in the other line that likeliest gave rise to it, or -1."""
    frequency = Counter(word for line in lines for word in line)
    total, chances, pull = frequency.total(), None, defaultdict(lambda: 1.0)
    for _ in range(rounds):
        counts, drawn, offered, best = Counter(), Counter(), Counter(), []
        for line, other in zip(lines, others, strict=True):
            best.append([])
            for place, word in enumerate(line):
                share = frequency[word] / total
                cells = [(_band(place, len(line)), _band(at, len(other))) for at in range(len(other))]
                scores = [
                    (chances[word, giver] if chances else share) * pull[cell]
                    for giver, cell in zip(other, cells, strict=True)
                ]
                alone = 0.08 * share * sum(pull[cell] for cell in cells)
                best[-1].append(scores.index(max(scores)) if max(scores) > alone else -1)
                for giver, cell, score in zip(other, cells, scores, strict=True):
                    counts[word, giver] += score / (sum(scores) + alone)
                    drawn[cell] += score / (sum(scores) + alone)
                    offered[cell] += 1
        given = Counter()
        for (_, giver), count in counts.items():
            given[giver] += count + 1e-9
        chances = {pair: (count + 1e-9) / given[pair[1]] for pair, count in counts.items()}
        pull = {cell: (1 + drawn[cell]) / (10 + offered[cell]) for cell in offered}
    return best


def _band(place, size):
    return (2 * place + 1) * 16 // (2 * size)


def happens(key, counter, chance):
    return fold(key, counter) >> 11 < chance * 2**53


def spliced(pairs, seed, epoch):
    """Each pair is its source units, its target units, and {source place: target place}."""
    sites, kinds = defaultdict(list), defaultdict(list)
    for index, (source, target, links) in enumerate(pairs):
        for here, there in links.items():
            if 0 < here < len(source) - 2 and all((i < here) == (j < there) for i, j in links.items()):
                kinds[source[here], target[there]].append((index, here, there))
    for kind in kinds.values():
        for site in kind if len(kind) > 1 else []:
            sites[site[0]].append((site, [other for other in kind if other != site]))
    for index, (source, target, _) in enumerate(pairs):
        key = fold(4, seed, epoch, index)
        if sites[index] and happens(key, 0, 0.6):
            (_, here, there), others = sorted(sites[index])[fold(key, 1) % len(sites[index])]
            donor, start, target_start = others[fold(key, 2) % len(others)]
            source = source[: here + 1] + pairs[donor][0][start + 1 :]
            target = target[: there + 1] + pairs[donor][1][target_start + 1 :]
        yield source, target

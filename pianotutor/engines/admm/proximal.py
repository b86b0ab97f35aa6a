"""The regularisers' own steps. Each finds the point nearest to ``values`` in the norm of ``weights``."""

import numpy as np

from pianotutor.dsp.kernels import kernel


@kernel
def smooth_diagonals(
    values: np.ndarray, weights: np.ndarray, edges: np.ndarray, sparsity: float, variation: float
) -> np.ndarray:
    """Minimise ``sum w (z - v)^2 / 2 + sparsity sum z + variation sum |z[l] - z[l + 1]|`` over z >= 0.

    Past its end a diagonal is zero, so its last cell pays for the fall. The minimum is exact and takes linear time
    (Johnson, 2013): the cost of the best path to each value has a piecewise linear slope, which is carried
    forwards as a list of knots and clipped at +-variation. Clipping the result at zero afterwards is exact too.
    """
    result = np.empty_like(values)
    longest = 1
    for d in range(len(edges) - 1):
        longest = max(longest, edges[d + 1] - edges[d])
    knots, gains, shifts = np.empty(2 * longest + 2), np.empty(2 * longest + 2), np.empty(2 * longest + 2)
    lows, highs = np.empty(longest), np.empty(longest)
    for d in range(len(edges) - 1):
        first, length = edges[d], edges[d + 1] - edges[d]
        left, right, clip = longest + 1, longest, 0.0
        for age in range(length):
            weight = float(weights[first + age])
            pull = sparsity - weight * values[first + age]
            # The slope is gain * z + shift. Walk in from the left to where it reaches -variation.
            gain, shift = weight, pull - clip
            while left <= right and gain * knots[left] + shift < -variation:
                gain, shift, left = gain + gains[left], shift + shifts[left], left + 1
            lows[age] = (-variation - shift) / gain
            left -= 1
            knots[left], gains[left], shifts[left] = lows[age], gain, shift + variation
            gain, shift = weight, pull + clip
            while right > left and gain * knots[right] + shift > variation:
                gain, shift, right = gain - gains[right], shift - shifts[right], right - 1
            highs[age] = (variation - shift) / gain
            right += 1
            knots[right], gains[right], shifts[right] = highs[age], -gain, variation - shift
            clip = variation
        value = -np.inf
        for age in range(length - 1, -1, -1):
            value = min(max(value, lows[age]), highs[age])
            result[first + age] = max(value, 0.0)
    return result


@kernel
def markov_path(
    gains: np.ndarray, keys: np.ndarray, onsets: np.ndarray, edges: np.ndarray, band: int, shortest: int, lead: int
) -> np.ndarray:
    """Which cells lie on each key's best path through its states, for the ``gains`` of keeping each cell.

    A note owns ``band`` neighbouring diagonals, since windows overlap. The key's next note starts at least
    ``shortest`` frames later, and ends it at its attack, ``lead`` frames into its pattern.
    """
    count = len(keys)
    sums = np.zeros(len(gains) + 1)
    for cell in range(len(gains)):
        sums[cell + 1] = sums[cell] + gains[cell]
    never = 1 << 40
    best = np.zeros(count + 1)
    following = np.full(count, -1)
    for d in range(count - 1, -1, -1):
        stop = d
        while stop < count and keys[stop] == keys[d] and onsets[stop] < onsets[d] + band:
            stop += 1
        whole = sums[edges[stop]] - sums[edges[d]]
        best[d] = whole
        for later in range(stop, count):
            if keys[later] != keys[d]:
                break
            if onsets[later] >= onsets[d] + shortest and whole + best[later] > best[d]:
                total = best[later]
                for e in range(d, stop):
                    total += sums[min(edges[e] + onsets[later] + lead - onsets[e], edges[e + 1])] - sums[edges[e]]
                if total > best[d]:
                    best[d], following[d] = total, later
    kept = np.zeros(len(gains), np.bool_)
    first = 0
    while first < count:
        last = first
        while last < count and keys[last] == keys[first]:
            last += 1
        d = first + int(np.argmax(best[first:last]))
        while d >= 0:
            end = onsets[following[d]] + lead if following[d] >= 0 else never
            e = d
            while e < last and onsets[e] < onsets[d] + band:
                kept[edges[e] : min(edges[e] + end - onsets[e], edges[e + 1])] = True
                e += 1
            d = following[d]
        first = last
    return kept


def apply_threshold(values: np.ndarray, groups: np.ndarray, least: np.ndarray) -> np.ndarray:
    """Each group of cells sums to zero or to at least its ``least``, whichever is nearer.

    A group is one key in one frame: a stroke between two frames shares its activation between two diagonals.
    """
    values = np.maximum(values, 0)
    sums = np.bincount(groups, values, len(least))
    factors = np.where(sums < least / 2, 0, np.maximum(least / np.maximum(sums, 1e-30), 1))
    return (values * factors[groups]).astype(np.float32)

"""Growing and reading Gini trees on binned features, compiled by Numba."""

from typing import Any

import numpy as np
from numba import njit, types
from numba.extending import intrinsic

from harbench.arrays import Array
from harbench.compiling import compiled

BINS = 64
LEAF = -1


@compiled()
def to_bins(X: Array, edges: Array) -> Array:
    """(features, rows): how many of each feature's BINS - 1 sorted edges lie below each value."""
    bins = np.empty((X.shape[1], X.shape[0]), dtype=np.uint8)
    for first in range(0, X.shape[0], 256):
        for feature in range(X.shape[1]):
            own = edges[feature]
            for row in range(first, min(first + 256, X.shape[0])):
                value, found = X[row, feature], 0
                for edge in range(BINS - 1):
                    found += own[edge] < value
                bins[feature, row] = found
    return bins


@intrinsic
def _lowest_bit(context: Any, bits: Any) -> Any:
    """The position of the lowest set bit, in one processor instruction."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(types.boolean, True))

    return types.int64(types.int64), build


@njit(inline="always")
def _best_cut(
    counts: Array, filled: int, totals: Array, left: Array, classes: int
) -> tuple[float, int]:
    """The best border of a (bins, classes) histogram, which is cleared on the way.

    `filled` has a bit for each bin that is not empty. The score is the sum over both sides of
    squared class weights over the side's weight: it is largest where Gini impurity is least. It
    is negative when only one bin is filled.
    """
    whole = on_left = squares_left = squares_right = 0
    for label in range(classes):
        left[label] = 0
        whole += totals[label]
        squares_right += totals[label] * totals[label]
    best, cut, previous = -1.0, 0, 0
    while filled:
        current: int = _lowest_bit(filled)  # type: ignore[call-arg]
        filled &= filled - 1
        if on_left:
            score = squares_left / on_left + squares_right / (whole - on_left)
            if score > best:
                best, cut = score, (previous + current) // 2
        for label in range(classes):
            moved = counts[current, label]
            squares_left += moved * (2 * left[label] + moved)
            squares_right += moved * (moved - 2 * (totals[label] - left[label]))
            left[label] += moved
            on_left += moved
            counts[current, label] = 0
        previous = current
    return best, cut


@compiled(error_model="numpy")
def grow(
    bins: Array, labels: Array, weight: Array, n_classes: int, tries: int, seed: int
) -> tuple[Array, Array, Array]:
    """One tree, grown until its leaves are pure, on the rows of nonzero integer weight.

    Returns per node its feature (LEAF at a leaf), the last bin that goes left, and its left child
    (at a leaf, its class). The right child follows the left one.
    """
    np.random.seed(seed)  # noqa: NPY002 (Numba's own generator, private to compiled code)
    rows = np.flatnonzero(weight).astype(np.uint32)
    size = 2 * len(rows)
    feature, cut = np.full(size, LEAF, np.int32), np.zeros(size, np.uint8)
    child = np.zeros(size, np.int32)
    candidates = np.arange(len(bins))
    counts = np.zeros((BINS, n_classes), np.int32)
    in_node, local = np.zeros(n_classes, np.int32), np.zeros(n_classes, np.uint32)
    totals, left = np.zeros(n_classes, np.int64), np.zeros(n_classes, np.int64)
    row_label, row_weight, spare = np.empty_like(rows), np.empty_like(rows), np.empty_like(rows)
    nodes, waiting = 1, [(0, 0, len(rows))]
    while waiting:
        node, start, stop = waiting.pop()
        own = rows[start:stop]
        in_node[:] = 0
        for row in own:
            in_node[labels[row]] += weight[row]
        child[node] = in_node.argmax()
        # Deep nodes hold two or three classes; numbering those alone keeps their scans short.
        present = 0
        for label in range(n_classes):
            if in_node[label]:
                local[label], totals[present] = present, in_node[label]
                present += 1
        if present == 1:
            continue
        for at, row in enumerate(own):
            row_label[at], row_weight[at] = local[labels[row]], weight[row]
        best = -1.0
        for drawn in range(len(candidates)):
            if drawn >= tries and best >= 0:
                break
            pick = np.random.randint(drawn, len(candidates))  # noqa: NPY002
            candidates[drawn], candidates[pick] = candidates[pick], candidates[drawn]
            tried, filled = candidates[drawn], 0
            for at in range(len(own)):
                found = bins[tried, own[at]]
                counts[found, row_label[at]] += row_weight[at]
                filled |= 1 << found
            score, border = _best_cut(counts, filled, totals, left, present)
            if score > best:
                best, feature[node], cut[node] = score, tried, border
        if best < 0:
            continue
        column, kept, moved = bins[feature[node]], 0, 0
        for row in own:
            goes_left = column[row] <= cut[node]
            own[kept] = spare[moved] = row
            kept, moved = kept + goes_left, moved + 1 - goes_left
        own[kept:] = spare[:moved]
        child[node] = nodes
        waiting.append((nodes, start, start + kept))
        waiting.append((nodes + 1, start + kept, stop))
        nodes += 2
    return feature[:nodes].copy(), cut[:nodes].copy(), child[:nodes].copy()


@compiled(boundscheck=True)
def votes(
    X: Array, roots: Array, feature: Array, threshold: Array, child: Array, n_classes: int
) -> Array:
    """(rows, classes). Bounds are checked, since the trees may come from a model file."""
    counted = np.zeros((len(X), n_classes))
    for root in roots:
        for row in range(len(X)):
            node = root
            while feature[node] != LEAF:
                after = root + child[node] + (X[row, feature[node]] > threshold[node])
                if after <= node:
                    raise ValueError("a tree leads back to itself")
                node = after
            counted[row, child[node]] += 1
    return counted

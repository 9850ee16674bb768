"""A polytope with few facets inside the convex hull of a cloud of points."""

import numpy as np

from .._arrays import Floats

_FLAT = 1e-9


def inner_facets(points: Floats, required: int, most: int) -> Floats:
    """Rows `(normal, offset)` with `normal @ x + offset <= 0`, for points in the unit box.

    It starts from the first `required` points and grows by the point that lies farthest outside,
    so it stays inside the hull. Dropping facets from the whole hull would not. Faces of the box
    are left out and not counted.
    """
    from scipy.spatial import ConvexHull

    chosen = sorted({*range(required), *_first_simplex(points)})
    facets = None
    while True:
        equations = np.unique(ConvexHull(points[chosen]).equations.round(12), axis=0)
        normals, offsets = equations[:, :-1], equations[:, -1]
        inside_box = equations[np.maximum(normals, 0).sum(axis=1) + offsets > _FLAT]
        if facets is not None and len(inside_box) > max(most, len(facets)):
            return facets
        facets = inside_box
        outside = (points @ normals.T + offsets).max(axis=1)
        if outside.max() <= _FLAT:
            return facets
        chosen.append(int(outside.argmax()))


def _first_simplex(points: Floats) -> list[int]:
    """Each next corner is the farthest from the flat through those before it."""
    chosen = [int(points.sum(axis=1).argmax())]
    residual = points - points[chosen[0]]
    for _ in range(points.shape[1]):
        lengths = np.linalg.norm(residual, axis=1)
        chosen.append(int(lengths.argmax()))
        direction = residual[chosen[-1]] / lengths.max()
        residual = residual - np.outer(residual @ direction, direction)
    return chosen

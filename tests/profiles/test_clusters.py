import numpy as np

from bilevel.profiles.typical import _clusters


def groups(labels):
    return sorted(np.flatnonzero(labels == label).tolist() for label in set(labels))


def test_wards_method_weighs_a_cluster_by_its_days():
    # Joining 5 to the four zeros adds 4/5 * 25 = 20 to the sum of squares, and joining it to 11 adds 36/2 = 18.
    days = {"x": np.array([[0.0], [0], [0], [0], [5], [11]])}
    assert groups(_clusters(days, 6, 2)) == [[0, 1, 2, 3], [4, 5]]


def test_each_profile_counts_alike_whatever_its_unit():
    days = {"sun": np.array([[0.0], [1], [0], [1]]), "price": np.array([[0.0], [400], [600], [1000]])}
    assert groups(_clusters(days, 4, 2)) == [[0, 2], [1, 3]]


def test_days_that_repeat_still_give_as_many_clusters_as_asked_for():
    assert len(groups(_clusters({"x": np.array([[0.0], [1]] * 5)}, 10, 4))) == 4

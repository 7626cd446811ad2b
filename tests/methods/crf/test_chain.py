"""Belief propagation against the enumeration of every path."""

from itertools import product

import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st

from lemjoint.methods.crf.learning import chain

lattices = given(length=st.integers(1, 5), width=st.integers(1, 3), seed=st.integers(0, 999))


def random_factors(order, length, width, seed):
    random = torch.Generator().manual_seed(seed)
    return 2 * torch.randn(2, length, width**order, width, generator=random, dtype=torch.float64)


def enumerate_paths(factors, order):
    _, length, _, width = factors.shape
    paths, scores = list(product(range(width), repeat=length)), []
    for path in paths:
        padded, total = (0,) * order + path, 0
        for place, tag in enumerate(path):
            earlier = padded[place : place + order][::-1]
            total += factors[:, place, sum(t * width**n for n, t in enumerate(earlier)), tag]
        scores.append(total)
    return torch.tensor(paths), torch.stack(scores, 1)


@pytest.mark.parametrize("order", range(4))
@settings(max_examples=15)
@lattices
def test_partition_marginals_and_best_path(order, length, width, seed):
    factors = random_factors(order, length, width, seed)
    paths, scores = enumerate_paths(factors, order)
    chosen = torch.nn.functional.one_hot(paths, width).double()
    torch.testing.assert_close(chain.log_partition(factors), scores.logsumexp(1))
    expected = torch.einsum("sp,plk->slk", scores.softmax(1), chosen)
    torch.testing.assert_close(chain.marginals(factors), expected)
    assert torch.equal(chain.best_path(factors), paths[scores.argmax(1)])


@pytest.mark.parametrize("order", range(4))
def test_the_gradient_is_the_numerical_one(order):
    factors = random_factors(order, 4, 2, 0).requires_grad_()
    assert torch.autograd.gradcheck(chain.log_partition, factors)

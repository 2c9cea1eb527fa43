"""Property tests are seeded and quick. HYPOTHESIS_PROFILE=long draws many fresh examples."""

import os

import pytest
from hypothesis import HealthCheck, settings

from sparse_rrge._core.basis.backends import cholmod

settings.register_profile(
    "quick", max_examples=40, derandomize=True, deadline=None, suppress_health_check=HealthCheck
)
settings.register_profile(
    "long", settings.get_profile("quick"), max_examples=2000, derandomize=False, database=None
)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture(params=["sparse", "dense"])
def method(request):
    return request.param


@pytest.fixture
def with_cholmod():
    if cholmod.library() is None:
        if os.environ.get("SPARSE_RRGE_REQUIRE_CHOLMOD"):
            pytest.fail("scikit-sparse cannot be imported")
        pytest.skip("needs the cholmod extra")


@pytest.fixture(params=["splu", "cholmod"])
def backend(request):
    if request.param == "cholmod":
        request.getfixturevalue("with_cholmod")
    return request.param

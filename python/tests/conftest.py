import pytest
from support import COMBINED

import rewardc


@pytest.fixture(scope="session")
def spec():
    return rewardc.Spec.read(COMBINED)

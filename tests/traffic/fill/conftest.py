import pytest

from srrm.traffic._fill import _model


@pytest.fixture(autouse=True, scope="module")
def _few_trials():
    """Small tables get up to twelve trials. Four are a harder test, and a quicker one."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_model, "_TRIALS", (2, 4))
        yield

from tests.deviations.conftest import save_score
from tests.performing.conftest import page, play

__all__ = ["page", "play", "save_score"]

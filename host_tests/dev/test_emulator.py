from urllib.error import URLError

import pytest

from trackside_dev.emulator import __main__ as emulate
from trackside_dev.emulator import chip


@pytest.mark.parametrize(("image", "cause"), [("", "not be downloaded"), ("no.uf2", "not a file")])
def test_without_an_image_it_says_so_and_fails(monkeypatch, capsys, image, cause):
    def offline(*_):
        raise URLError("offline")

    monkeypatch.setattr(chip, "retrieve", offline)
    monkeypatch.setenv("IMAGE", image)
    assert emulate.main() == 1
    assert cause in capsys.readouterr().err

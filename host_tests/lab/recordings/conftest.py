import numpy as np
import pytest

from trackside_lab.recordings.options import ReadOptions
from trackside_lab.recordings.reader import open_recording


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Save text or bytes as a file, and return its recording with all its samples."""
    path = tmp_path_factory.mktemp("recordings") / "capture"

    def save_and_read(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        recording = open_recording(path, ReadOptions(**options))
        volts = np.concatenate(list(recording.blocks()))
        assert volts.shape == (recording.samples, len(recording.channels))
        return recording, volts

    return save_and_read

"""Runs ONNX models, with the runtime's telemetry switched off."""

import os
from pathlib import Path

from analysis.detection.signal.framing import Floats
from analysis.errors import InputError


class OnnxModel:
    """A model with one input. Calling it returns its first output, and is thread-safe."""

    def __init__(self, path: Path, *, threads: int = 1) -> None:
        # The runtime reads this as it loads, so the import cannot stand at the top of the file.
        os.environ["ORT_DISABLE_TELEMETRY"] = "1"
        import onnxruntime

        onnxruntime.disable_telemetry_events()
        if not path.is_file():
            raise InputError(f"The model file {path} is missing.")
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = threads
        options.inter_op_num_threads = 1
        options.log_severity_level = 3
        # Idle threads would otherwise burn a core that the decoder needs.
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        self._session = onnxruntime.InferenceSession(
            str(path), options, providers=["CPUExecutionProvider"]
        )
        self._input = self._session.get_inputs()[0].name
        self.metadata: dict[str, str] = self._session.get_modelmeta().custom_metadata_map

    def __call__(self, features: Floats) -> Floats:
        return self._session.run(None, {self._input: features})[0]

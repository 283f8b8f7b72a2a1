"""Choosing between the CPU and a GPU."""

import ctypes

from app.errors import InvalidInputError


def resolve_device(wanted: str) -> str:
    if wanted != "cpu" and _has_cuda():
        return "cuda"
    if wanted == "cuda":
        raise InvalidInputError(
            "HYBRIDCAST_DEVICE is cuda, but torch finds no CUDA device. Check the NVIDIA driver "
            "and that torch is a CUDA build, or set HYBRIDCAST_DEVICE to auto or cpu."
        )
    return "cpu"


def _has_cuda() -> bool:
    try:
        ctypes.CDLL("libcuda.so.1")
    except OSError:  # No driver, so spare this process the import of torch.
        return False
    import torch

    return torch.cuda.is_available()

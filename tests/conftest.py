import pytest
from hypothesis import settings

import host_gpu
from gpusa._backends import missing

# Without a GPU, real CuPy runs the CUDA kernels on the host.
if not host_gpu.has_real_gpu() and host_gpu.is_supported():
    host_gpu.install(devices=2)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(params=["numpy", "cpu", "cuda"])
def backend(request):
    if cause := missing(request.param):
        pytest.skip(f"no {request.param} back end: {cause}")
    return request.param

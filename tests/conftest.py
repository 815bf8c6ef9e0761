import os
import signal
import sys

import pytest
from hypothesis import settings

import host_gpu
from gpusa._device import missing

# Without a GPU, real CuPy runs the CUDA kernels on the host.
if not host_gpu.has_real_gpu() and host_gpu.is_supported():
    host_gpu.install(devices=2)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def _fail_if_wrongly_skipped(report):
    """On Linux, CI needs no GPU and installs a browser, so such a skip is a broken set-up."""
    is_ci_on_linux = sys.platform == "linux" and os.environ.get("CI")
    for needed in ("CUDA", "Chromium"):
        if is_ci_on_linux and report.skipped and needed in str(report.longrepr):
            report.outcome = "failed"
            report.longrepr = f"CI must run the {needed} tests, but: {report.longrepr[-1]}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_if_wrongly_skipped((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_if_wrongly_skipped((yield))


@pytest.fixture(autouse=True, scope="session")
def _default_signal_handlers():
    """A background job inherits an ignored SIGINT, which gpusa would rightly leave alone."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT, signal.SIGTERM})


@pytest.fixture(params=["numpy", "cpu", "cuda"])
def backend(request):
    if cause := missing(request.param):
        pytest.skip(f"no {request.param.upper()} back end: {cause}")
    return request.param

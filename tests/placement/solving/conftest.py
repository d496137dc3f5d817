import subprocess
import sys
import time

import pytest
from distributed import Client


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers, each a process on the loopback interface."""
    file = tmp_path / "scheduler.json"
    common = ["--host", "127.0.0.1", "--no-dashboard", "--scheduler-file", str(file)]
    scheduler = ["distributed.cli.dask_scheduler", "--port", "0", "--dashboard-address", "127.0.0.1:0"]
    worker = [
        "distributed.cli.dask_worker",
        "--nthreads",
        "1",
        "--no-nanny",
        "--dashboard-address",
        "127.0.0.1:0",
    ]
    processes = [
        subprocess.Popen([sys.executable, "-m", *role, *common], cwd=tmp_path, stderr=subprocess.DEVNULL)
        for role in (scheduler, worker, worker)
    ]
    try:
        deadline = time.monotonic() + 60
        while not file.exists() and time.monotonic() < deadline:
            time.sleep(0.1)
        with Client(scheduler_file=str(file), timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            yield client
    finally:
        for process in processes:
            process.kill()
            process.wait()

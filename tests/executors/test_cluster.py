"""A real Dask cluster, bound to loopback and without a dashboard."""

import contextlib
import os
import signal
import socket
import sys
import time

import distributed
import pandas as pd
import pytest

import sojourn
from sojourn import InputError, SolverError
from sojourn._executors import cluster as module
from sojourn._executors import workers_for

SWEEP = {"model": sojourn.load("siqr"), "vary": {"R0": (-1, 13, 4), "isolation": (5, 600, 6, "log")}, "until": 100}


def local_cluster(workers):
    private = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs=private,
        silence_logs=100,
    )


@pytest.fixture(scope="module")
def running():
    with local_cluster(2) as cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield client


@pytest.fixture
def client(running):
    running.wait_for_workers(2, timeout=120)
    return running


def killing_a_worker(client):
    """Progress that kills one of the cluster's workers when the first work is done, and the list that it empties."""
    victims = list(client.run(os.getpid).values())[:1]

    def progress(_, share):
        if share and share < 1 and victims:
            os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

    return progress, victims


@contextlib.contextmanager
def on_workers(client, version):
    """The workers seem to have this version of Sojourn, or none."""

    def pretend():
        sys.real_sojourn = __import__("sojourn")
        sys.modules["sojourn"] = version and type(sys)("sojourn")
        if version:
            sys.modules["sojourn"].__version__ = version

    client.run(pretend)
    try:
        yield
    finally:
        client.run(lambda: sys.modules.update(sojourn=sys.real_sojourn))


@pytest.mark.parametrize(("version", "message"), [("0.0.1", "has Sojourn 0.0.1"), (None, "does not have Sojourn")])
def test_workers_need_the_same_sojourn(client, version, message):
    with workers_for(None, client.scheduler.address, None) as workers, on_workers(client, version):
        with pytest.raises(InputError, match=f"The Dask worker at tcp://127.0.0.1:.* {message}"):
            sojourn.sweep(**SWEEP, scheduler=client.scheduler.address)
        with pytest.raises(InputError, match=f"joined later {message}"):
            list(workers.spread(abs, [1]))


def test_a_worker_with_another_dask_is_named(client):
    def report(version):
        versions = __import__("distributed").versions
        real = vars(versions).setdefault("real_info", versions.get_package_info)
        versions.get_package_info = lambda names: real(names) | {"distributed": version}

    odd = next(iter(client.nthreads()))
    client.run(report, "2021.1.0", workers=[odd])
    try:
        with pytest.warns(UserWarning, match=f"worker at {odd} runs Dask 2021.1.0, but this is Dask 20"):
            workers = module.Cluster(client.scheduler.address)
        with contextlib.closing(workers):
            assert list(workers.spread(abs, [-1])) == [1]
    finally:
        client.run(report, distributed.__version__, workers=[odd])


def test_a_scheduler_with_another_dask_is_not_called_a_bad_address(client, monkeypatch):
    theirs = distributed.__version__
    monkeypatch.setattr(distributed, "__version__", "2099.1.0")
    monkeypatch.setattr(distributed.Client, "start", lambda *_, **__: {}["a message of another release"])
    with pytest.raises(InputError, match=f"scheduler at tcp://.* runs Dask {theirs}, but this is Dask 2099.1.0"):
        sojourn.sweep(**SWEEP, scheduler=client.scheduler.address)


def test_workers_that_are_lost_at_once_beside_another_dask_are_not_waited_for(client, monkeypatch):
    monkeypatch.setattr(distributed, "__version__", "2099.1.0")
    with pytest.warns(UserWarning, match="Dask 2099"):
        workers = module.Cluster(client.scheduler.address)
    monkeypatch.setattr(module, "CENSUS_SECONDS", 0)
    monkeypatch.setattr(workers, "_threads", lambda: 0)
    with contextlib.closing(workers), pytest.raises(SolverError, match=r"lost its workers.*this is Dask 2099"):
        list(workers.spread(time.sleep, [1]))


def test_an_error_on_a_worker_is_raised_here(client):
    with workers_for(None, client.scheduler.address, None) as workers, pytest.raises(InputError, match="nowhere"):
        list(workers.spread(sojourn.load, ["nowhere.toml"]))


def test_a_sweep_is_the_same_as_in_one_process_also_when_a_worker_is_killed(client):
    alone, address = sojourn.sweep(**SWEEP).to_dict(), client.scheduler.address
    assert sojourn.sweep(**SWEEP, scheduler=address).to_dict() == alone
    assert sojourn.sweep(**SWEEP, executor=client.get_executor()).to_dict() == alone
    progress, victims = killing_a_worker(client)
    assert sojourn.sweep(**SWEEP, scheduler=address, progress=progress).to_dict() == alone
    assert not victims


def test_random_runs_are_the_same_as_in_one_process_also_when_a_worker_is_killed(client):
    flows = {"S -> I": {"infection": "0.4 * I / N"}, "I -> R": {"after": "weibull(shape=2, scale=6)"}}
    runs = {"model": sojourn.Model(flows=flows, initial={"S": 4998, "I": 2}), "until": 60, "runs": 400, "seed": 1}
    alone, address = sojourn.simulate_runs(**runs).to_dict(), client.scheduler.address
    assert sojourn.simulate_runs(**runs, scheduler=address).to_dict() == alone
    progress, victims = killing_a_worker(client)
    assert sojourn.simulate_runs(**runs, scheduler=address, progress=progress).to_dict() == alone
    assert not victims


def test_a_fit_is_the_same_as_in_one_process(client):
    model = sojourn.Model(
        parameters={"stay": 3},
        flows={"I -> R": {"after": "gamma(mean=stay, shape=2)"}},
        initial={"I": 1000},
        fit={"estimate": {"stay": [1, 20]}, "observe": {"ill": {"size": "I", "noise": "poisson"}}},
    )
    fit = {"model": model, "data": pd.DataFrame({"day": [2, 5, 10], "ill": [809, 406, 92]}), "time": "day", "seed": 1}
    assert sojourn.fit(**fit, scheduler=client.scheduler.address).to_dict() == sojourn.fit(**fit).to_dict()


def test_a_scheduler_that_cannot_be_reached(monkeypatch):
    monkeypatch.setattr(module, "CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        place = f"127.0.0.1:{closed.getsockname()[1]}"
    with pytest.raises(InputError, match=f"No Dask scheduler answers at tcp://{place}"):
        sojourn.sweep(**SWEEP, scheduler=f"tcp://{place}")
    with pytest.raises(InputError, match="is not the address of a Dask scheduler"):
        sojourn.sweep(**SWEEP, scheduler=f"nonsense://{place}")


def test_a_scheduler_without_workers(monkeypatch):
    monkeypatch.setattr(module, "FIRST_WORKER_SECONDS", 0.1)
    with local_cluster(0) as cluster, pytest.raises(InputError, match="has no workers"):
        sojourn.sweep(**SWEEP, scheduler=cluster.scheduler_address)


@pytest.mark.parametrize(("loss", "message"), [("workers", "has had no workers"), ("scheduler", "went away")])
def test_work_does_not_wait_for_ever(monkeypatch, loss, message):
    monkeypatch.setattr(module, "CENSUS_SECONDS", 0.1)
    monkeypatch.setattr(module, "REPLACEMENT_SECONDS", 0.2)
    monkeypatch.setattr(module, "CONNECT_SECONDS", 1.0)
    with local_cluster(1) as cluster, workers_for(None, cluster.scheduler_address, None) as workers:
        answers = workers.spread(time.sleep, [0.05] * 1000)
        next(answers)
        cluster.scale(0) if loss == "workers" else cluster.close()
        with pytest.raises(SolverError, match=message):
            list(answers)


def test_the_missing_extra_is_named(monkeypatch, client):
    address = client.scheduler.address
    with monkeypatch.context() as patch, pytest.raises(InputError, match=r"sojourn\[cluster\]"):  # noqa: PT012
        patch.setitem(sys.modules, "distributed", None)
        sojourn.sweep(**SWEEP, scheduler=address)

"""The faults. Each strikes while events flow, waits for proof that it has bitten, and then takes its cause away.

None helps the service, except by starting a process that the fault has ended, as a supervisor would.
"""

import json
import os
import resource
import signal
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import psycopg

from devtools.chaos.replica import CLOCK_FILE, STEPS, Replica, write_at_once
from devtools.chaos.site import Layout, Site
from devtools.serving import wait_for

Fault = Callable[[Site], None]


def kill(site: Site) -> None:
    _end_and_restart(site.leader(), signal.SIGKILL)


def kill_after(step: str, site: Site) -> None:
    _await_end_and_restart(_spring(site, step, signal.SIGKILL), -signal.SIGKILL)


def rolling_restart(site: Site) -> None:
    leader = site.leader()
    for replica in sorted(site.replicas, key=lambda replica: replica is not leader):
        _end_and_restart(replica, signal.SIGTERM)
        site.wait_for(partial(_is_ready, replica), "the restart")


def pause(site: Site) -> None:
    (leader := site.leader()).signal(signal.SIGSTOP)
    _wake_when_replaced(site, leader)


def pause_after(step: str, site: Site) -> None:
    _wake_when_replaced(site, _spring(site, step, signal.SIGSTOP))


def restart_broker(site: Site) -> None:
    how = site.draw.choice((signal.SIGTERM, signal.SIGKILL))
    (node,) = site.nodes
    node.stop(how)
    node.start()
    node.wait_until(node.answers)


def lose_node(site: Site) -> None:
    node = site.draw.choice(site.nodes)
    node.stop()
    site.wait_for_an_answer()
    node.start()
    node.wait_until(node.answers)


def memory_alarm(site: Site) -> None:
    node = site.draw.choice(site.nodes)
    node.control("set_vm_memory_high_watermark", "absolute", "1000")
    try:
        site.wait_for(lambda: _stands_still(lambda: len(site.mes.sent)), "publishers to be blocked")
    finally:
        node.control("set_vm_memory_high_watermark", "0.4")


def delete_events_queue(site: Site) -> None:
    with site.mes.turn:
        site.mes.delete_queue("events")
        site.mes.send_again(site.answered)


def delete_plans_queue(site: Site) -> None:
    site.plans += site.mes.take_all("plans")
    site.mes.delete_queue("plans")
    last = json.loads(site.plans[-1])["data"]["sequence"]
    site.plans += (fresh := site.wait_for(lambda: site.mes.take_all("plans"), "the plans queue"))
    site.may_be_lost.update(range(last + 1, json.loads(fresh[0])["data"]["sequence"]))


def cut_broker_cable(site: Site) -> None:
    for cable in site.broker_cables:
        cable.pull_out()
    _wait_until_unready(site)
    for cable in site.broker_cables:
        cable.plug_in()


def stall_broker_cable(site: Site) -> None:
    for cable in site.broker_cables:
        cable.flowing.clear()
    _wait_until_unready(site)
    for cable in site.broker_cables:
        cable.flowing.set()


def cut_database_cable(site: Site) -> None:
    assert site.database_cable
    site.database_cable.pull_out()
    _wait_until_unready(site)
    site.database_cable.plug_in()


def restart_database(site: Site) -> None:
    """By a fast shutdown, or by an immediate one that needs crash recovery."""
    assert site.database
    site.database.stop(site.draw.choice((signal.SIGINT, signal.SIGQUIT)))
    _wait_until_unready(site)
    site.database.start()
    site.database.wait_until(site.database.answers)


def fill_disk(site: Site) -> None:
    """On SQLite the kernel refuses the replica's every write to a file, logs included.

    On PostgreSQL triggers stand in for the disk: the server gives its error for one on each insert, and reads go on.
    """
    if site.database is None:
        (replica,) = site.replicas
        _limit(replica.pid, resource.RLIMIT_FSIZE, 0)
        _wait_until_unready(site)
        _limit(replica.pid, resource.RLIMIT_FSIZE, resource.RLIM_INFINITY)
        return
    mark = f"No space left on device {len(site.mes.sent)}"
    with psycopg.connect(site.database.url, autocommit=True) as connection:
        raises = f"BEGIN RAISE disk_full USING MESSAGE = '{mark}'; END"
        connection.execute(f"CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $${raises}$$")
        for table in ("trail", "plans", "outbox"):
            connection.execute(f"CREATE TRIGGER refuse BEFORE INSERT ON {table} EXECUTE FUNCTION refuse()")
        site.wait_for(lambda: any(mark in each.log_file.read_text() for each in site.replicas), "the fault to show")
        time.sleep(site.draw.uniform(0, 1))
        for table in ("trail", "plans", "outbox"):
            connection.execute(f"DROP TRIGGER refuse ON {table}")
        connection.execute("DROP FUNCTION refuse")


def harm_solver(harm: Callable[[int], None], site: Site) -> None:
    leader = site.leader()
    pid = leader.solver_pid
    harm(pid)
    site.wait_for(lambda: leader.solver_pid != pid or site.leader() is not leader, "a new solver")


def step_clock_back(site: Site) -> None:
    file = site.traps / CLOCK_FILE
    write_at_once(file, str(float(file.read_text()) + site.draw.uniform(60, 3600)))
    if site.draw.random() < 0.5:
        kill(site)


def faults_for(layout: Layout) -> dict[str, Fault]:
    faults: dict[str, Fault] = {
        "kill -9": kill,
        **{f"kill -9 after {step}": partial(kill_after, step) for step in STEPS},
        "rolling restart": rolling_restart,
        "SIGSTOP": pause,
        "SIGSTOP in a transaction": partial(pause_after, "write"),
        "SIGSTOP before storing a plan": partial(pause_after, "solve"),
        "memory alarm": memory_alarm,
        "events queue deleted": delete_events_queue,
        "plans queue deleted": delete_plans_queue,
        "broker connection cut": cut_broker_cable,
        "broker connection stalls": stall_broker_cable,
        "solver dies": partial(harm_solver, lambda pid: os.kill(pid, signal.SIGKILL)),
        "solver hangs": partial(harm_solver, lambda pid: os.kill(pid, signal.SIGSTOP)),
        "clock steps back": step_clock_back,
    }
    faults |= {"broker restart": restart_broker} if layout.nodes == 1 else {"one node of three lost": lose_node}
    if layout.on_postgres:
        faults |= {"database restart": restart_database, "database connection cut": cut_database_cable}
    if hasattr(resource, "prlimit"):
        faults["disk full"] = fill_disk
        faults["solver out of memory"] = partial(harm_solver, lambda pid: _limit(pid, resource.RLIMIT_AS, 0))
    return faults


def _spring(site: Site, step: str, number: int) -> Replica:
    write_at_once(site.traps / step, str(number))
    sprung = wait_for(lambda: next(site.traps.glob(f"{step}.*"), None), f"a replica to pass {step}")
    sprung.unlink()
    return next(replica for replica in site.replicas if sprung.suffix == f".{replica.pid}")


def _end_and_restart(replica: Replica, number: signal.Signals) -> None:
    replica.signal(number)
    _await_end_and_restart(replica, 0 if number == signal.SIGTERM else -number)


def _await_end_and_restart(replica: Replica, exit_code: int) -> None:
    wait_for(lambda: replica.exit_code is not None, "the replica to end")
    if replica.exit_code != exit_code:
        raise RuntimeError(f"a replica ended with {replica.exit_code} and not {exit_code}: see {replica.log_file}")
    replica.launch()


def _wake_when_replaced(site: Site, paused: Replica) -> None:
    """A standby must answer while the old leader sleeps. One with no standby sleeps until the broker drops it."""
    if standbys := [replica for replica in site.replicas if replica is not paused]:
        site.wait_for_an_answer(standbys)
    else:
        site.wait_for(lambda: not site.mes.count_consumers(), "the broker to drop the paused replica")
    paused.signal(signal.SIGCONT)


def _is_ready(replica: Replica) -> bool:
    return replica.get("/readyz")[0] == 200


def _wait_until_unready(site: Site) -> None:
    site.wait_for(lambda: any(replica.get("/readyz")[0] == 503 for replica in site.replicas), "the fault to show")
    time.sleep(site.draw.uniform(0, 1))


def _stands_still(read: Callable[[], int]) -> bool:
    before = read()
    time.sleep(2)
    return read() == before


def _limit(pid: int, which: int, soft: int) -> None:
    with suppress(ProcessLookupError):
        resource.prlimit(pid, which, (soft, resource.prlimit(pid, which)[1]))

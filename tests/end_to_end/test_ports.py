from devtools import daemon


def test_a_port_is_given_out_once_even_before_its_server_listens(monkeypatch):
    monkeypatch.setattr(daemon, "_PORTS", range(19_800, 19_900))
    assert len({daemon.free_port() for _ in range(40)}) == 40

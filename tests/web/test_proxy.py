"""The page behind nginx, on the loopback interface."""

import contextlib
import http.client
import json
import socket
import subprocess
import urllib.parse
from pathlib import Path

import pytest

from freqmeas import InputError, WebPage
from gr_freqmeas import EXAMPLE_WAV
from helpers import (
    announced,
    assert_refused,
    cli,
    free_port,
    mains,
    need_gnuradio,
    need_program,
    started,
    wait_for,
    write_wav,
)

CONFIGURATION = """
daemon off; master_process off; pid nginx.pid; error_log stderr;
events {}
http {
    access_log off;
    client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
    server {
        listen 127.0.0.1:PORT;
        location /grid/ { proxy_pass URL; proxy_set_header Host $http_host; }
    }
}
"""


def get(port, path, host):
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port, timeout=30)) as connection:
        connection.request("GET", path, headers={"Host": host})
        response = connection.getresponse()
        return response.status, response.read().decode()


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextlib.contextmanager
def proxy(folder, url):
    """The port of an nginx that has the page under /grid/."""
    program, port = "/usr/sbin/nginx" if Path("/usr/sbin/nginx").exists() else need_program("nginx"), free_port()
    (folder / "nginx.conf").write_text(CONFIGURATION.replace("PORT", str(port)).replace("URL", url))
    with subprocess.Popen([program, "-p", folder, "-c", folder / "nginx.conf"]) as process:
        try:
            wait_for(lambda: process.poll() is not None or is_listening(port))
            yield port
        finally:
            process.kill()


def test_the_names_given_are_answered_and_any_other_is_told_the_flag(tmp_path):
    need_gnuradio()
    wav = write_wav(tmp_path / "a.wav", mains(2000).read(2000 * 90), 2000)
    names = ("--web-host", "Grid.test", "--web-host", "küche.test:8443")
    with (
        started("monitor", "--file", wav, "--web", 0, *names) as process,
        proxy(tmp_path, announced(process, r"(http://\S+)")) as port,
    ):
        for host in ("grid.test", "GRID.test.:443", "xn--kche-0ra.test", "localhost"):
            assert [get(port, f"/grid/{path}", host)[0] for path in ("", "api/page", "metrics")] == [200] * 3
        for host in ("other.test", "a.grid.test", "grid.test.other.test"):
            status, body = get(port, "/grid/api/latest", host)
            assert status == 403
            assert f"--web-host {host}," in json.loads(body)["error"]


def test_the_block_takes_names_too():
    from flowgraphs import freqmeas

    block = freqmeas.web_page(0, hosts=["grid.test", "[fd00::1]"])
    port = urllib.parse.urlsplit(block.url).port
    assert [get(port, "/", host)[0] for host in ("grid.test", "[fd00::1]:80", "test", "")] == [200, 200, 403, 403]


@pytest.mark.parametrize("hosts", [["http://grid.test"], ["grid.test/page"], ["*"], [""], ["a.test,b.test"], [5], 5])
def test_what_is_no_name_is_refused(hosts):
    with pytest.raises(InputError, match="such as.*grid.example.org"):
        WebPage(0, hosts=hosts)


def test_the_flag_needs_a_page():
    assert_refused(cli("monitor", "--file", EXAMPLE_WAV, "--web-host", "grid.test"), "--web-host is for --web")

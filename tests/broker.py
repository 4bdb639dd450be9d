"""A private mosquitto on the loopback interface, and a subscriber to it."""

import contextlib
import getpass
import socket
import ssl
import subprocess
import tempfile
from pathlib import Path

from paho.mqtt import client as mqtt

from helpers import free_port, need_program, run, wait_for


class Broker(contextlib.ExitStack):
    """It keeps its subscribers' sessions through a restart."""

    def __init__(self):
        super().__init__()
        self.folder, self.port = Path(self.enter_context(tempfile.TemporaryDirectory())), free_port()
        self.url, self.certificate = f"mqtt://127.0.0.1:{self.port}", self.folder / "ca.pem"
        self.lines = [f"user {getpass.getuser()}", "persistence true", f"persistence_location {self.folder}/"]
        self.lines += [f"listener {self.port} 127.0.0.1", "allow_anonymous true"]
        self.process = None
        self.callback(self.stop)

    def with_password(self, user, password):
        run(need_program("mosquitto_passwd"), "-c", "-b", self.folder / "passwords", user, password)
        self.lines[-1:] = ["allow_anonymous false", f"password_file {self.folder}/passwords"]
        return self

    def with_tls(self, address="127.0.0.1"):
        """`certificate` is that of a home-made authority, which has no key usage."""
        (self.folder / "names").write_text(f"subjectAltName=IP:{address}\n")
        new = "req -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1"
        for command in (
            f"{new} -x509 -subj /CN=authority -keyout ca.key -out ca.pem",
            f"{new} -subj /CN=broker -keyout own.key -out own.csr",
            "x509 -req -in own.csr -CA ca.pem -CAkey ca.key -set_serial 1 -extfile names -out own.pem",
        ):
            run(need_program("openssl"), *command.split(), cwd=self.folder)
        self.lines += [f"certfile {self.folder}/own.pem", f"keyfile {self.folder}/own.key"]
        self.lines += [f"cafile {self.certificate}"]
        return self

    def is_listening(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def start(self):
        program = "/usr/sbin/mosquitto" if Path("/usr/sbin/mosquitto").exists() else need_program("mosquitto")
        (self.folder / "conf").write_text("\n".join(self.lines) + "\n")
        self.process = subprocess.Popen([program, "-c", self.folder / "conf"], stderr=subprocess.DEVNULL)
        wait_for(self.is_listening)
        return self

    def stop(self):
        if self.process:
            self.process.terminate()
            self.process.wait()

    def subscribe(self, user=None, password=None, tls=False):
        """The client, whose `heard` maps each topic to its messages."""
        version = [mqtt.CallbackAPIVersion.VERSION2] if hasattr(mqtt, "CallbackAPIVersion") else []  # paho 2 or 1
        client = mqtt.Client(*version, f"listener{free_port()}", clean_session=False)
        client.heard, ready = {}, []
        client.on_message = lambda _, __, m: client.heard.setdefault(m.topic, []).append(m.payload.decode())
        client.on_subscribe = lambda *_: ready.append(True)
        client.username_pw_set(user, password)
        client.reconnect_delay_set(1, 1)
        if tls:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
            context.load_verify_locations(self.certificate)
            client.tls_set_context(context)
        client.connect("127.0.0.1", self.port)
        client.subscribe("#", qos=1)
        client.loop_start()
        self.callback(client.loop_stop)
        self.callback(client.disconnect)
        wait_for(lambda: ready)
        return client

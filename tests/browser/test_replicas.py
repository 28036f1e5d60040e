"""Two servers behind nginx, configured as docs/deployment.md says."""

import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect

from benchmarks.servers import HOST, free_port, serving

NGINX = shutil.which("nginx") or shutil.which("/usr/sbin/nginx")
GUIDE = Path(__file__).parents[2] / "docs" / "deployment.md"

pytestmark = pytest.mark.skipif(not NGINX, reason="nginx is not installed")


def configure(folder, port, replicas):
    [site] = re.findall(r"```nginx\n(.*?)```", GUIDE.read_text(encoding="utf-8"), re.DOTALL)
    ports = {"8080": f"{HOST}:{port}", "8051": replicas[0].port, "8052": replicas[1].port}
    site = re.sub(r"\b80\d\d\b", lambda found: str(ports[found[0]]), site)
    scratch = "".join(
        f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; events {}\n"
        f"http {{ access_log off; {scratch} add_header X-Replica $upstream_addr;\n{site}}}"
    )
    return [NGINX, "-p", folder, "-c", "nginx.conf", "-e", "stderr"]


def r0(theta):
    return f"{0.032 * (1 - theta) / (0.0875 * (0.05 + theta)):#.3g}"


def test_a_drag_carries_on_when_one_replica_is_killed(open_page, start_server, tmp_path):
    replicas, port = [start_server(), start_server()], free_port()
    with serving(configure(tmp_path, port, replicas), port) as balancer:
        page = open_page("model=measles-sveir", url=f"{balancer.url}/")
        replies = []
        page.on("response", lambda reply: replies.append(reply))
        slider = page.locator("#param-theta input[type=range]")
        box = slider.bounding_box()

        def move(*shares):
            for share in shares:
                page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2, steps=3)
                theta = float(page.locator("#param-theta input[type=text]").input_value())
                expect(page.locator("#r0")).to_have_text(r0(theta))
            return theta

        page.drag("theta", 0.15, release=False)
        move(0.2, 0.25, 0.3, 0.35)
        assert {reply.headers["x-replica"] for reply in replies} == {
            f"{HOST}:{each.port}" for each in replicas
        }

        replicas[0].process.kill()
        theta = move(0.4, 0.45, 0.5, 0.55, 0.6)
        page.mouse.up()
        page.settle()
        assert theta == pytest.approx(0.6, abs=0.03)
        assert page.inner_text("#r0") == r0(theta)
        assert page.inner_text("#messages") == ""
        assert {reply.status for reply in replies} == {200}
        page.close()

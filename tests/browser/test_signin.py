"""Sign-in against a stand-in OpenID provider on loopback."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

import pytest
from joserfc import jwt
from joserfc.jwk import RSAKey

from harness import browser as drive
from longshadow_app.navigation import PAGES


class Provider(BaseHTTPRequestHandler):
    key = RSAKey.generate_key(2048, {"kid": "test"})

    def reply(self, body):
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def do_GET(self):
        path, query = urlsplit(self.path).path, dict(parse_qsl(urlsplit(self.path).query))
        if path == "/authorize":
            self.server.nonce = query["nonce"]
            self.send_response(302)
            self.send_header(
                "Location",
                f"{query['redirect_uri']}?{urlencode({'code': 'c', 'state': query['state']})}",
            )
            self.end_headers()
        elif path == "/keys":
            self.reply({"keys": [self.key.as_dict(private=False)]})
        else:
            places = {
                "issuer": "",
                "authorization_endpoint": "/authorize",
                "token_endpoint": "/token",
                "jwks_uri": "/keys",
            }
            self.reply({name: self.server.url + place for name, place in places.items()})

    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        now = int(time.time())
        claims = {
            "iss": self.server.url,
            "sub": "1",
            "aud": "app",
            "iat": now,
            "exp": now + 600,
            "nonce": self.server.nonce,
        }
        token = jwt.encode({"alg": "RS256", "kid": "test"}, claims, self.key)
        self.reply({"access_token": "a", "token_type": "Bearer", "id_token": token})

    def log_message(self, *arguments):
        pass


@pytest.fixture
def provider():
    with ThreadingHTTPServer(("127.0.0.1", 0), Provider) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server.url
        server.shutdown()


def test_sign_in_guards_every_page_until_it_is_passed(browser, provider, tmp_path):
    port = drive.free_port()
    url = f"http://127.0.0.1:{port}"
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit/secrets.toml").write_text(
        f'[auth]\nredirect_uri = "{url}/oauth2callback"\ncookie_secret = "{"s" * 40}"\n'
        f'client_id = "app"\nclient_secret = "secret"\nserver_metadata_url = "{provider}/metadata"\n'
    )
    with drive.serve([*drive.APP, "--port", str(port), "--workspace", "w"], port, tmp_path):
        page = drive.visit(browser, url)
        for address in list(PAGES)[1:]:
            page.goto(f"{url}/{address}?scenario=endemic")
            drive.settle(page)
            assert page.locator("h1").inner_text() == "Sign in"
            assert (
                page.locator(".js-plotly-plot, .ls-table, input, [data-testid=stSidebar]").count()
                == 0
            )
        page.get_by_role("button", name="Sign in").click()
        page.get_by_role("button", name="Sign out").wait_for()
        drive.open_page(page, "Natural hedge")
        assert "Portfolio" in drive.risk_table(page)

"""Optional OIDC sign-in, through Streamlit's own login. An `[auth]` section in its secrets turns it on."""

from collections.abc import Mapping

import streamlit as st

from longshadow_app import navigation


def _configured() -> bool:
    # A secrets file that cannot be parsed raises, so a mistake in it locks people out, not in.
    return st.secrets.load_if_toml_exists() and "auth" in st.secrets


def admitted() -> bool:
    """Whether this visitor may go on. If not, the sign-in page has been drawn in place of any other."""
    if not _configured() or st.user.get("is_logged_in"):
        return True
    st.navigation([navigation.page(address) for address in navigation.PAGES], position="hidden")
    st.title("Sign in", anchor=False)
    st.markdown(
        "This server is for its team only. If you followed a link, open it again after signing in."
    )
    providers = [
        name
        for name, value in st.secrets["auth"].items()
        if isinstance(value, Mapping) and "client_id" in value
    ]
    for provider in providers or [None]:
        if st.button(f"Sign in with {provider}" if provider else "Sign in", type="primary"):
            st.login(provider)
    return False


def sign_out_button() -> None:
    if _configured():
        st.button("Sign out", on_click=st.logout, type="tertiary", icon=":material/logout:")

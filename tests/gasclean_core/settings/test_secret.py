import pickle

import pytest

from gasclean_core.settings.secret import Secret
from gasclean_core.settings.section import Section


class Service(Section):
    key: Secret = None


@pytest.mark.parametrize(("given", "text"), [("k3y", "k3y"), (["k3y", "b"], "k3y b"), (37, "37")])
def test_a_secret_is_copied_with_its_settings_but_never_shown(given, text):
    service = Service(key=given)
    copied = pickle.loads(pickle.dumps(Service(**service.model_dump())))
    assert copied.key.get_secret_value() == text
    assert text not in f"{service} {service!r} {service.model_dump()}"
    assert service.model_dump_json() == Service().model_dump_json() == '{"key":null}'

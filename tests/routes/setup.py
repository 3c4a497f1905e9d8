from clinic.setup import staff
from clinic.studies.models import ApiToken
from tests.routes import ADMINISTRATOR, MANAGERS, MEMBERS, READERS, Outside, Route


def member(world):
    return [world.access("clinician").membership]


def invitation(world):
    staff.invite(world.study, email="new@example.org", role="rater", by=world.administrator)
    return [world.study.invitations.get()]


def token(world):
    owner = world.access("analyst", site=world.site).membership
    staff.create_token(owner, name="Script", can_write=False, days=1)
    return [ApiToken.objects.get()]


ROUTES = {
    "setup:start": Outside("signed in"),
    "setup:studies": Outside("signed in"),
    "setup:account": Outside("signed in"),
    "setup:new_study": Outside("signed in"),
    "setup:join": Outside("own secret", lambda world: ["wrong"]),
    "setup:setup": Route(READERS),
    "setup:version": Route(READERS, lambda world: [1], other_site="filtered"),
    "setup:edit_study": Route(MANAGERS, other_site="refused"),
    "setup:add_group": Route(MANAGERS, lambda world: ["site"], other_site="refused"),
    "setup:edit_group": Route(MANAGERS, lambda world: ["site", world.site]),
    "setup:settings": Route(MANAGERS, other_site="refused"),
    "setup:lock": Route(ADMINISTRATOR, other_site="refused"),
    "setup:staff": Route(ADMINISTRATOR, other_site="refused"),
    "setup:invite": Route(ADMINISTRATOR, other_site="refused"),
    "setup:member": Route(ADMINISTRATOR, member),
    "setup:uninvite": Route(ADMINISTRATOR, invitation, method="post"),
    "setup:tokens": Route(MEMBERS),
    "setup:revoke_token": Route(ADMINISTRATOR, token, method="post"),
    "api:root": Outside("signed in"),
    "api:studies": Outside("signed in"),
    "api:study": Route(MEMBERS),
    "api:settings": Route(READERS),
}

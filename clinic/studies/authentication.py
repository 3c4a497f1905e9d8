from datetime import timedelta
from typing import Any

from django.utils import timezone
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework import authentication, exceptions

from clinic.core.tokens import hash_secret
from clinic.studies.models import ApiToken


class TokenAuthentication(authentication.TokenAuthentication):
    keyword = "Bearer"

    def authenticate_credentials(self, key: str) -> tuple[Any, ApiToken]:
        now = timezone.now()
        tokens = ApiToken.objects.filter(expires_at__gt=now, membership__user__is_active=True)
        token = (
            tokens.select_related("membership__user").filter(secret_hash=hash_secret(key)).first()
        )
        if token is None:
            raise exceptions.AuthenticationFailed("The token is unknown, revoked or expired.")
        if token.used_at is None or now - token.used_at > timedelta(minutes=5):
            tokens.filter(pk=token.pk).update(used_at=now)
        return token.membership.user, token


class TokenScheme(OpenApiAuthenticationExtension):
    target_class = TokenAuthentication
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}

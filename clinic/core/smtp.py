"""Django's SMTP backend, able to tell a mail that never left from one that may have arrived."""

from smtplib import SMTP, SMTP_SSL, SMTPServerDisconnected
from typing import Any

from django.core.mail.backends import smtp


class UnconfirmedError(SMTPServerDisconnected):
    """The connection ended after the message had begun, and before the server's answer."""


class Connection(SMTP):
    def data(self, msg: Any) -> tuple[int, bytes]:
        try:
            return super().data(msg)
        except SMTPServerDisconnected as error:
            raise UnconfirmedError(*error.args) from error


class SslConnection(Connection, SMTP_SSL):
    pass


class EmailBackend(smtp.EmailBackend):
    @property
    def connection_class(self) -> type[SMTP]:
        return SslConnection if self.use_ssl else Connection

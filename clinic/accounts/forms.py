from allauth.account.forms import ResetPasswordKeyForm


class ProvingResetForm(ResetPasswordKeyForm):
    """The link to this form went to the account's address alone."""

    def save(self) -> None:
        self.user.address_proven = True
        super().save()

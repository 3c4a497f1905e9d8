import qrcode
from django.utils.safestring import SafeString, mark_safe
from qrcode.image.svg import SvgPathFillImage


def qr_svg(text: str) -> SafeString:
    """A QR code to place in a page. It holds shapes only, none of `text` as markup."""
    return mark_safe(qrcode.make(text, image_factory=SvgPathFillImage).to_string().decode())

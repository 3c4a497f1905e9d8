"""Parts that every app shares: the route guard, pages, charts, CSV and storage."""

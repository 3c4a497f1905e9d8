"""From nightly counts to trends, alerts, stability, profiles and treatment response."""

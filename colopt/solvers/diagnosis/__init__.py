"""Why a column cannot exist."""

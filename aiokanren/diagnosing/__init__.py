"""Why a query has no answer. It asks further queries, so the others pay nothing for it."""

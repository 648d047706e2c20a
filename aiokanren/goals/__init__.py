"""Goals as data, and the variables and relations that users write them with."""

"""Relations and converted functions as Python source."""

"""Random problems whose answers are known exactly, against every bound that sedlo gives."""

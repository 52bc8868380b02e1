"""From runs to intervals, in the same way for every engine."""

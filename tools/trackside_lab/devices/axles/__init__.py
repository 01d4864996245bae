"""The axle counter on the host: trains, the line between the two ends, and the results in words."""

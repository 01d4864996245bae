"""One end of a УКП СО-У axle counter: a wheel detector, a link and the section's logic."""

"""Files from sound cards, oscilloscopes and logic analysers."""

"""The order of work: the dive, the trees and the heuristics that drive the Benders loop."""

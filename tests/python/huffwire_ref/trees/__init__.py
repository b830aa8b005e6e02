"""The adaptive trees and the static codes."""

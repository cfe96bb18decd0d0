"""The building at its meters: the tariff, and the stores that stand behind it."""

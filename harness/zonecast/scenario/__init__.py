"""What a case's runs share: people, prices, the comfort calendar and sensor errors."""

"""The sensor noise and forecast errors that the docs call realistic."""

REALISTIC = {
    "sensors.temperature_noise_k": 0.1,
    "sensors.co2_noise_ppm": 30,
    "weather.forecast_error_k": 1.5,
    "weather.forecast_error_sun": 0.3,
}

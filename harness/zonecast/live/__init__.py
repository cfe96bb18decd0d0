"""Running a controller on a real building: stepping it by the clock, and talking MQTT."""

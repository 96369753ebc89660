"""A station's rows made into daily weather and normals."""

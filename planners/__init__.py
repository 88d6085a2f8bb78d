"""Ground tracks: the field, the first leg, path planners, legs and flyability."""

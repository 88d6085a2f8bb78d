"""The `field` stage: people, terrain and zones on the study grid."""

from ...altitude.search.context import SearchContext
from ...data.errors import reading_file
from ...data.readers.airspace.zones import read_zones
from ...data.readers.population.combine import read_population
from ...data.readers.population.estimate import towns
from ...data.readers.terrain import read_terrain
from ...planners.field import Field
from ...planners.potential import repulsive_potential
from ..inputs import FieldInputs


def field(inputs: FieldInputs, bench: SearchContext) -> Field:
    frame, grid = inputs.frame, inputs.grid
    terrain, peaks, terrain_readings = read_terrain(
        inputs.terrain_files, frame, grid, elevation_m=inputs.elevation_m
    )
    zones = []
    for file in inputs.zone_files:
        with reading_file(file.path):
            zones.append(read_zones(file, frame, grid, inputs.elevation_m, terrain=terrain))
    population = read_population(inputs.population.files, frame, grid, inputs.population.fill_from_estimate)
    return Field(
        frame=frame,
        grid=grid,
        people=population.people,
        potential=repulsive_potential(grid, population.people),
        terrain=terrain,
        peaks=(*inputs.peaks, *peaks),
        zones=(*inputs.zones, *(zone for found, _ in zones for zone in found)),
        towns=towns(frame, grid),
        readings=(*population.readings, *terrain_readings, *(reading for _, reading in zones)),
        people_estimated=population.estimated,
    )

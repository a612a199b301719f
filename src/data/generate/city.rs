//! A city on a river, as TNTP files: a grid of streets, avenues and motorways, and trips that mostly
//! go to places nearby or in the centre. Lengths are in kilometres and times in minutes.

use std::io::{self, Write};

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

const BLOCK: f64 = 0.4;
const AVENUE_EVERY: usize = 4;
const BRIDGE_EVERY: usize = 8;
const MOTORWAY_EVERY: usize = 16;
/// Of the streets that are not needed to reach every junction, the share that is built.
const STREETS_BUILT: f64 = 0.5;
/// About what a junction then has.
const LINKS_A_JUNCTION: f64 = 3.05;
/// The share of all the roads' capacity that the trips would fill if they could spread evenly.
const LOAD: f64 = 0.45;

/// Capacity an hour, and speed.
const STREET: (f64, f64) = (600.0, 30.0);
const AVENUE: (f64, f64) = (1800.0, 50.0);
const MOTORWAY: (f64, f64) = (5400.0, 90.0);
const CONNECTOR: (f64, f64) = (100_000.0, 20.0);

pub struct CitySize {
    /// Roughly.
    pub links: usize,
    pub zones: usize,
    /// Roughly, for each zone.
    pub destinations: usize,
}

pub struct City {
    zones: usize,
    /// Of the zones, and then the junctions.
    places: Vec<[f64; 2]>,
    /// Each is a link either way.
    roads: Vec<Road>,
    /// For each zone, its destinations with their trips.
    trips: Vec<Vec<(usize, f64)>>,
}

struct Road {
    ends: [usize; 2],
    capacity: f64,
    speed: f64,
}

impl CitySize {
    /// The junctions along one side.
    fn side(&self) -> usize {
        let of_roads = self.links.saturating_sub(4 * self.zones) as f64;
        ((of_roads / LINKS_A_JUNCTION).sqrt().round() as usize).max(self.zones.isqrt() + 2)
    }

    pub fn build(&self, random: &mut ChaCha8Rng) -> City {
        let (side, zones) = (self.side(), self.zones);
        let mut city =
            City { zones, places: vec![[0.0; 2]; zones], roads: Vec::new(), trips: Vec::new() };
        city.lay_grid(side, random);
        let mut blocks = rand::seq::index::sample(random, (side - 1).pow(2), zones).into_vec();
        blocks.sort_unstable();
        for (zone, block) in blocks.into_iter().enumerate() {
            let corner = zones + block / (side - 1) * side + block % (side - 1);
            let [a, b] = [corner, corner + 1].map(|junction| city.places[junction]);
            city.places[zone] = [a[0].midpoint(b[0]), a[1].midpoint(b[1]) + 0.3 * BLOCK];
            [corner, corner + 1].into_iter().for_each(|it| city.add_road([zone, it], CONNECTOR));
        }
        city.draw_trips(BLOCK * (side - 1) as f64, self.destinations, random);
        city
    }
}

impl City {
    fn lay_grid(&mut self, side: usize, random: &mut ChaCha8Rng) {
        let north_bank = (side / 2).next_multiple_of(AVENUE_EVERY);
        let kind = |line: usize| match () {
            () if line % MOTORWAY_EVERY == BRIDGE_EVERY => MOTORWAY,
            () if line.is_multiple_of(AVENUE_EVERY) => AVENUE,
            () => STREET,
        };
        for (row, column) in (0..side).flat_map(|row| (0..side).map(move |column| (row, column))) {
            let junction = self.places.len();
            self.places
                .push([column, row].map(|it| BLOCK * (it as f64 + random.random_range(-0.2..0.2))));
            // Every junction has a way west to an avenue, and the avenues all meet.
            let is_needed = kind(column) == STREET || kind(row) != STREET;
            if column > 0 && (is_needed || random.random_bool(STREETS_BUILT)) {
                self.add_road([junction - 1, junction], kind(row));
            }
            let is_built = match row == north_bank {
                true => column.is_multiple_of(BRIDGE_EVERY),
                false => kind(column) != STREET || random.random_bool(STREETS_BUILT),
            };
            if row > 0 && is_built {
                self.add_road([junction - side, junction], kind(column));
            }
        }
    }

    fn add_road(&mut self, ends: [usize; 2], (capacity, speed): (f64, f64)) {
        self.roads.push(Road { ends, capacity, speed });
    }

    fn length(&self, Road { ends: [a, b], .. }: &Road) -> f64 {
        (self.places[*a][0] - self.places[*b][0]).hypot(self.places[*a][1] - self.places[*b][1])
    }

    /// A gravity model. Weak pairs are left out at random, and those that stay make up for them.
    fn draw_trips(&mut self, width: f64, destinations: usize, random: &mut ChaCha8Rng) {
        let apart = |a: [f64; 2], b: [f64; 2]| (a[0] - b[0]).abs() + (a[1] - b[1]).abs();
        let (homes, reach) = (&self.places[..self.zones], width.sqrt());
        let attraction = |&place: &[f64; 2]| {
            random.random_range(0.5..1.5) * (-apart(place, [0.5 * width; 2]) / (0.5 * width)).exp()
        };
        let (attractions, mut driven) = (Vec::from_iter(homes.iter().map(attraction)), 0.0);
        for (origin, &home) in homes.iter().enumerate() {
            let pull = |zone: usize| attractions[zone] * (-apart(home, homes[zone]) / reach).exp();
            let others = (0..self.zones).filter(|&zone| zone != origin);
            let pulls = Vec::from_iter(others.map(|zone| (zone, pull(zone))));
            let total: f64 = pulls.iter().map(|(_, pull)| pull).sum();
            let least = if pulls.len() <= destinations { 0.0 } else { 1.0 / destinations as f64 };
            let shares = pulls.into_iter().map(|(zone, pull)| (zone, pull / total));
            let kept = shares.filter(|&(_, share)| share >= least * random.random::<f64>());
            let kept = Vec::from_iter(kept.map(|(zone, share)| (zone, share.max(least))));
            driven +=
                kept.iter().map(|&(zone, share)| share * apart(home, homes[zone])).sum::<f64>();
            self.trips.push(kept);
        }
        let roads = self.roads.iter().filter(|road| road.ends[0] >= self.zones);
        let room: f64 = roads.map(|road| 2.0 * road.capacity * self.length(road)).sum();
        for (_, amount) in self.trips.iter_mut().flatten() {
            *amount = (100.0 * *amount * LOAD * room / driven).ceil() / 100.0;
        }
    }

    pub fn write_links(&self, out: &mut dyn Write) -> io::Result<()> {
        let (zones, nodes, links) = (self.zones, self.places.len(), 2 * self.roads.len());
        writeln!(out, "<NUMBER OF ZONES> {zones}\n<NUMBER OF NODES> {nodes}")?;
        writeln!(out, "<FIRST THRU NODE> {}\n<NUMBER OF LINKS> {links}", zones + 1)?;
        writeln!(out, "<END OF METADATA>")?;
        writeln!(out, "~ from to capacity length free_flow_time b power speed toll type ;")?;
        for road @ Road { ends: [a, b], capacity, speed } in &self.roads {
            let (length, time) = (self.length(road), 60.0 * self.length(road) / speed);
            for (from, to) in [(a + 1, b + 1), (b + 1, a + 1)] {
                writeln!(out, "{from} {to} {capacity} {length:.3} {time:.4} 0.15 4 {speed} 0 1 ;")?;
            }
        }
        Ok(())
    }

    pub fn write_trips(&self, out: &mut dyn Write) -> io::Result<()> {
        let total: f64 = self.trips.iter().flatten().map(|(_, amount)| amount).sum();
        writeln!(out, "<NUMBER OF ZONES> {}\n<TOTAL OD FLOW> {total:.2}", self.zones)?;
        writeln!(out, "<END OF METADATA>")?;
        for (origin, trips) in self.trips.iter().enumerate() {
            writeln!(out, "Origin {}", origin + 1)?;
            for line in trips.chunks(8) {
                line.iter()
                    .try_for_each(|(zone, amount)| write!(out, " {} : {amount};", zone + 1))?;
                writeln!(out)?;
            }
        }
        Ok(())
    }

    pub fn write_nodes(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "node x y ;")?;
        (1..)
            .zip(&self.places)
            .try_for_each(|(node, [x, y])| writeln!(out, "{node} {x:.3} {y:.3} ;"))
    }
}

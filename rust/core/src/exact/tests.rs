//! What the tests in Python cannot reach: the plans that only large graphs would choose, and each
//! halving by itself.

use super::shape::Link;
use super::terms::plan::{PLAIN, Plan, Step, TARGET};
use super::terms::walk::Walker;
use super::*;

/// A seeded stream of numbers below `limit`.
fn draws(seed: u64, limit: u64) -> impl FnMut() -> u64 {
    let mut state = seed;
    move || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) % limit
    }
}

fn random_edges(vertices: u64, count: usize) -> Vec<[u64; 2]> {
    let mut draw = draws(1, vertices);
    (0..count).map(|_| [draw(), draw()]).collect()
}

fn graph_of(edges: impl IntoIterator<Item = [u64; 2]>, directed: bool) -> Graph {
    let mut builder = GraphBuilder::new(GraphKind { directed, bipartite: false }, 0).unwrap();
    edges.into_iter().for_each(|[source, target]| builder.add(source, target).unwrap());
    builder.finish(&Control::default()).unwrap()
}

fn blocks(directed: bool) -> Vec<Shape> {
    let has_no_cut = |shape: &Shape| {
        (0..shape.size).all(|cut| {
            let rest = shape.vertices() ^ 1 << cut;
            shape.component(rest.trailing_zeros() as usize, rest) == rest
        })
    };
    let shapes = (3..=5).flat_map(|size| Shape::all_connected(size, false)).filter(has_no_cut);
    let mut draw = draws(2, 3);
    let with_arcs = |mut shape: Shape| {
        for (a, b) in (0..shape.size).flat_map(|a| (0..a).map(move |b| (a, b))) {
            if directed && shape.links[a][b] != Link::NONE {
                let link = [Link::OUT, Link::IN, Link::MUTUAL][draw() as usize];
                (shape.links[a][b], shape.links[b][a]) = (link, link.reversed());
            }
        }
        shape
    };
    shapes.map(with_arcs).collect()
}

/// Tries every tuple of vertices. Vertex 0 may be the target, and vertex 1 may have `weight`.
fn every_map(block: &Shape, graph: &Adjacency, weight: &[u64]) -> Vec<u64> {
    let (size, has_target) = (graph.size(), block.colors[0] == TARGET);
    let mut counts = vec![0; if has_target { size } else { 1 }];
    for tuple in 0..size.pow(block.size as u32) {
        let image = |vertex: usize| tuple / size.pow(vertex as u32) % size;
        let holds = |a: usize, b: usize| {
            let link = block.links[a][b];
            link == Link::NONE || graph.rows(link).all(image(a) as u32).contains(&(image(b) as u32))
        };
        if (0..block.size).all(|a| (0..a).all(|b| holds(a, b))) {
            let ways = if block.colors[1] == PLAIN { 1 } else { weight[image(1)] };
            counts[if has_target { image(0) } else { 0 }] += ways;
        }
    }
    counts
}

#[test]
fn every_plan_of_every_orientation_counts_the_maps() {
    let control = Control::default();
    let weights = [vec![3, 0, 1, 4, 1, 5, 9, 2]];
    let mut groups = 0;
    for (directed, rows) in [(false, 20), (true, 40)] {
        // The clique gives every block some maps.
        let clique = (0..5).flat_map(|a| (0..5).map(move |b| [a, b]));
        let graph = graph_of(clique.chain(random_edges(8, rows)), directed).adjacency;
        let colorings = [[PLAIN, PLAIN], [TARGET, PLAIN], [PLAIN, 1], [TARGET, 1]];
        for (mut block, colors) in
            blocks(directed).into_iter().flat_map(|block| colorings.map(|colors| (block, colors)))
        {
            block.colors[..2].copy_from_slice(&colors);
            let expected = every_map(&block, &graph, &weights[0]);
            assert!(expected.iter().any(|&count| count > 0));
            for terms in [[(block, 1)].into(), block.orientations()] {
                for root in 0..block.size {
                    let mut walker =
                        Walker::new(&graph, &weights, vec![0; expected.len()], &control);
                    for (shape, &times) in &terms {
                        let steps = Plan::new(shape, root).steps;
                        groups +=
                            steps.iter().filter(|step| matches!(step, Step::Group { .. })).count();
                        walker.prepare(&steps).unwrap();
                        for start in 0..graph.size() as u32 {
                            walker
                                .start_at(&steps, colors[0] == TARGET, start, times as u64)
                                .unwrap();
                        }
                    }
                    assert_eq!(walker.counts, expected, "{block:?} from {root}");
                }
            }
        }
    }
    assert!(groups > 0);
}

#[test]
fn each_halving_is_the_count_among_the_edges_that_it_keeps() {
    let control = Control::default();
    let mut draw = draws(3, 1 << HALVINGS);
    let bits = Vec::from_iter((0..700).map(|_| draw() as Halves));
    // A hub passes the 255 neighbours that one round of byte-wide lanes can count.
    let hubs = (2..700).flat_map(|leaf| [[0, leaf], [1, leaf]]);
    let edges = Vec::from_iter(random_edges(30, 400).into_iter().chain(hubs).chain([[0, 1]]));
    for (directed, size) in [(false, 2), (false, 3), (false, 4), (false, 5), (true, 3)] {
        let graph = graph_of(edges.iter().copied(), directed);
        let halves = Vec::from_iter(graph.ids().iter().map(|&id| bits[id as usize]));
        let patterns = connected_patterns(size, directed).unwrap();
        let query = CountQuery::totals(&patterns, true, &control).unwrap();
        let totals = |graph: &Graph, halves: Option<&[Halves]>, simd| {
            let effort =
                Effort { machine: Machine { threads: 2, simd }, max_work: 1e18, control: &control };
            query.prepare(graph, halves, effort).unwrap().totals(effort.job()).unwrap()
        };
        let together = Vec::from_iter(
            Simd::available().into_iter().map(|simd| totals(&graph, Some(&halves), simd)),
        );
        for lane in 0..HALVINGS {
            let is_kept =
                |&[a, b]: &[u64; 2]| (bits[a as usize] ^ bits[b as usize]) >> lane & 1 == 0;
            let alone = totals(
                &graph_of(edges.iter().copied().filter(is_kept), directed),
                None,
                Simd::best(),
            );
            for (found, expected) in together.iter().flat_map(|counts| counts.iter().zip(&alone)) {
                assert_eq!(found.halved[lane], expected.whole.as_f64());
            }
        }
    }
}

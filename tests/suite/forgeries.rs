//! Certificates that are changed by structure: every one of them decodes, so that it is the kernel that must say no.

use crate::layout::Tree;
use crate::program::{Folder, cases};
use crate::random::{Formula, Module};
use fastrand::Rng;
use plantproof::{Claim, Status};

pub fn certificate_of(script: &str) -> Tree {
    let folder = Folder::with("m.proof", script);
    folder.json("check m.proof --no-cache --jobs 1 --certificate out.pcert");
    Tree::of_certificate(&folder.bytes("out.pcert"))
}

/// The claims of a certificate, each with its status.
pub type Judge = fn(&Tree) -> Vec<Claim>;

fn audited(certificate: &Tree) -> Vec<Claim> {
    plantproof::audit(&certificate.to_certificate()).claims()
}

pub fn proved(claims: Vec<Claim>) -> Vec<String> {
    claims.into_iter().filter(|claim| claim.status == Status::Proved).map(|claim| claim.name).collect()
}

fn script(module: &Module, [claim, goal]: [&Formula; 2], number: &str) -> String {
    let whole = format!("module Whole {{ part m = M(a = any); theorem t: {} using m.t; }}", claim.text("m."));
    module.text(number, &format!("  theorem t: {claim};\n  reachable r: {goal};\n")) + &whole
}

/// The proofs of one certificate under the sources and the statement of another. They keep the terms that they had,
/// but for the formulas of the claims if `retarget` is set.
fn grafted(genuine: &Tree, target: &Tree, retarget: bool) -> Tree {
    let (mut genuine, mut forged) = (genuine.clone(), target.clone());
    let claimed = |tree: &mut Tree| {
        ["0", "1"].map(|at| tree.at(&format!("statement.0.modules.{at}.claims.0.assertion.0")).number)
    };
    let (old, new) = (claimed(&mut genuine), claimed(&mut forged));
    let before = forged.at("statement.0.terms").children.len() as u64;
    let stated = genuine.at("statement.0.terms").children.clone();
    genuine.at("proofs.terms").children.splice(0..0, stated);
    genuine.at("proofs").visit(&mut |tree| tree.number += if tree.shape == "term" { before } else { 0 });
    genuine.at("proofs.steps").visit(&mut |tree| {
        let at = old.iter().position(|&row| retarget && tree.shape == "term" && tree.number == row + before);
        tree.number = at.map_or(tree.number, |at| new[at]);
    });
    *forged.at("proofs") = genuine.at("proofs").clone();
    forged
}

/// Changes one subtree. Its shape is picked first, so that the few steps and runs count as much as the many clauses.
pub fn mutate(rng: &mut Rng, tree: &mut Tree) {
    let mut shapes = std::collections::BTreeMap::<String, Vec<Tree>>::new();
    tree.visit(&mut |part| shapes.entry(part.shape.clone()).or_default().push(part.clone()));
    let (shape, alike) = rng.choice(&shapes).unwrap();
    let (mut to_pass, other) = (rng.isize(0..alike.len() as isize), rng.choice(alike).unwrap());
    tree.visit(&mut |part| {
        to_pass -= isize::from(part.shape == *shape);
        if to_pass != -1 || part.shape != *shape {
            return;
        }
        let (count, is_list) = (part.children.len(), shape.starts_with('['));
        match rng.u8(..4) {
            0 if count > 0 && shape.ends_with([']', '?']) => _ = part.children.remove(rng.usize(..count)),
            1 if count > 0 && is_list => part.children.push(part.children[rng.usize(..count)].clone()),
            2 if count > 0 && is_list => part.children.swap(rng.usize(..count), rng.usize(..count)),
            _ if shape == "Bool" => part.number ^= 1,
            0..=2 if shape == "Number" => part.bytes = rng.i8(-1..4).to_string().into(),
            0..=2 if shape.bytes().all(|letter| letter.is_ascii_lowercase()) => {
                part.number = rng.u64(..part.number + 3)
            }
            _ => *part = other.clone(),
        }
    });
}

#[test]
fn no_change_of_structure_confirms_a_false_claim() {
    forge_false_claims(audited);
}

pub fn forge_false_claims(judge: Judge) {
    let (mut forgeries, mut reached_the_kernel) = (0, 0);
    for seed in cases(150) {
        let (rng, number) = (&mut Rng::with_seed(seed), if seed % 4 == 0 { "int" } else { "0..2" });
        let (module, claim, goal) = (Module::random(rng), Formula::temporal(rng, 4), Formula::of_a_state(rng));
        let reaches =
            |module: &Module, goal: &Formula| module.allows(&Formula::Unary("eventually", goal.clone().into()));
        if module.verdict(&claim) != "proved" || !reaches(&module, &goal) {
            continue;
        }
        let genuine = certificate_of(&script(&module, [&claim, &goal], number));
        assert_eq!(proved(judge(&grafted(&genuine, &genuine, true))), ["M.t", "M.r", "Whole.t"]);
        for round in 0..4 {
            let others = (Module::random(rng), Formula::temporal(rng, 3), Formula::of_a_state(rng));
            let (module, claim, goal) =
                if round % 2 == 0 { (&others.0, &claim, &goal) } else { (&module, &others.1, &others.2) };
            let target = certificate_of(&script(module, [claim, goal], number));
            let (is_false, is_reached) = (module.verdict(claim) == "refuted", reaches(module, goal));
            for _ in 0..40 {
                let mut forged = grafted(&genuine, &target, rng.bool());
                (0..rng.usize(..3)).for_each(|_| mutate(rng, forged.at("proofs")));
                let claims = judge(&forged);
                forgeries += 1;
                reached_the_kernel += usize::from(claims.iter().any(|claim| claim.status == Status::Unproved));
                for claim in proved(claims) {
                    assert!(if claim == "M.r" { is_reached } else { !is_false }, "seed {seed}, round {round}");
                }
            }
        }
        for _ in 0..40 {
            let mut forged = genuine.clone();
            mutate(rng, forged.at("statement.0"));
            assert!(forged == genuine || proved(judge(&forged)).is_empty(), "seed {seed}");
        }
    }
    assert!(forgeries > 3000 && reached_the_kernel > 1000, "{forgeries} {reached_the_kernel}");
}

#[test]
fn no_change_of_structure_ensures_a_broken_requirement_or_carries_a_false_theorem_over() {
    forge_contracts(audited);
}

pub fn forge_contracts(judge: Judge) {
    let plant = |[full, pace]: [u8; 2]| {
        certificate_of(&format!(
            "module Tank {{ input fill: bool; output level: 0..3 = 0; require room: fill' -> level < 3; rule up: when fill' do level := level + 1; }}
             module Halves {{ output half: 0..1 = 0; rule up: when half == 0 do half := 1; theorem stays: always half' >= half; }}
             module Plant {{ event pump; part tank = Tank(fill = pump); rule go: when tank.level < {full} do pump := true; theorem t: true; }}
             module Count {{ output n: 0..3 = 0; rule up: when true do n := min(n + 1, 3) mod {pace};
               refines coarse = Halves(half = n div 2) stuttering; theorem t: always (n >= 2 -> n' >= 2) using coarse.stays;
               theorem ends: eventually n == 2 by ranking(-n); }}"
        ))
    };
    let (mut genuine, target) = (plant([3, 4]), plant([4, 3]));
    assert_eq!(proved(judge(&genuine)).len(), 6);
    // The two statements have their terms in other rows, so the proofs bring theirs along.
    let (mut grafted, stated) = (target.clone(), genuine.at("statement.0.terms").children.clone());
    let before = grafted.at("statement.0.terms").children.len() as u64;
    genuine.at("proofs.terms").children.splice(0..0, stated);
    genuine.at("proofs").visit(&mut |tree| tree.number += if tree.shape == "term" { before } else { 0 });
    *grafted.at("proofs") = genuine.at("proofs").clone();
    grafted.at("proofs.safeties").children.iter_mut().for_each(|safety| safety.at("run").children.clear());
    let mut reached_the_kernel = 0;
    for seed in cases(400) {
        let (rng, mut forged) = (&mut Rng::with_seed(seed), grafted.clone());
        (0..rng.usize(..4)).for_each(|_| mutate(rng, forged.at(["proofs", "proofs.steps"][seed as usize % 2])));
        let confirmed = proved(judge(&forged));
        assert!(
            confirmed.iter().all(|name| ["Halves.stays", "Count.ends"].contains(&&**name)),
            "seed {seed}: {confirmed:?}"
        );
        reached_the_kernel += usize::from(!confirmed.is_empty());
    }
    assert!(reached_the_kernel > 100, "{reached_the_kernel}");
}

#[test]
fn lemmas_cannot_rest_on_each_other() {
    let empty = certificate_of("module M { input p: bool; theorem t: always p; }");
    let forged = |steps: &[(&str, &[usize])]| {
        let (mut forged, module) = (empty.clone(), Tree::integer("module", 0));
        let goal = forged.at("statement.0.modules.0.claims.0.assertion.0").clone();
        let step = |&(rule, premises): &(&str, &[usize])| {
            let premises = Tree::list("step", premises.iter().map(|&step| Tree::integer("step", step)).collect());
            Tree::make("Step", "", vec![module.clone(), Tree::make("Rule", rule, vec![goal.clone()]), premises])
        };
        let support = Tree::make("Support", "ByStep", vec![Tree::integer("step", steps.len() - 1)]);
        let absent = [Tree::make("Range", "ByTypes", Vec::new()), Tree::integer("Run?", 0)];
        forged.at("proofs.safeties").children.push(Tree::make("Safety", "", [&[module.clone()][..], &absent].concat()));
        forged.at("proofs.steps").children.extend(steps.iter().map(step));
        forged.at("proofs.claims").children.push(Tree::make(
            "Proved",
            "",
            vec![module.clone(), module.clone(), support],
        ));
        plantproof::audit(&forged.to_certificate()).claims().remove(0).reason.unwrap()
    };
    assert!(forged(&[("Split", &[1]), ("Split", &[0])]).contains("no earlier step"));
    assert!(forged(&[("Split", &[0])]).contains("no earlier step"));
    assert!(forged(&[("Suppose", &[])]).contains("not what the claim says"));
}

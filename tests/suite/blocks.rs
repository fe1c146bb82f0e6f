//! Condition/event systems.

use crate::program::check;

#[test]
fn the_switch_of_the_thesis_does_what_its_functions_say() {
    let script = "
        block Switch {
          input request: {start, stop};
          receive update;
          output status: {off, on};
          send change;
          state x0 { status = off; on update when request == start send change goto x1; }
          state x1 { status = on; on update when request == stop send change goto x0; }
          theorem proved_f: always (state' != state <-> next update && request == (if state == x0 then start else stop));
          theorem proved_g: always (status == on <-> state == x1);
          theorem proved_h: !change && always (next change <-> state' != state);
          theorem refuted_conditions_force_nothing: always (request == start -> eventually status == on);
          theorem refuted_conditions_are_read_before: always (next (update && request == start) -> next (status == on));
          ctl holds_can_go_back: AG EF status == off;
        }";
    check(script).is_as_named();
}

#[test]
fn an_event_goes_through_several_blocks_in_one_instant() {
    let script = "
        block Source { send ping; state idle { send ping goto spent; } state spent {} }
        block Relay { receive heard; send told; state ready { on heard send told goto ready; } }
        module M {
          part source = Source();
          part first = Relay(heard = source.ping);
          part second = Relay(heard = first.told);
          theorem proved_at_once: always (second.told <-> source.ping);
          theorem refuted_it_may_stutter: eventually source.ping;
        }";
    check(script).is_as_named();
}

#[test]
fn each_case_of_example_a22_is_an_algebraic_loop() {
    for [a1, b1, a2, b2] in [["a", "b", "b", "a"], ["a", "a", "a", "a"], ["a", "b", "a", "b"]] {
        let checked = check(&format!(
            "block D(for_a, for_b) {{ input u: {{a, b}}; output y: {{a, b}}; state x {{ y = if u == a then for_a else for_b; }} }}
             module M {{
               part d1 = D(for_a = {a1}, for_b = {b1}, u = d2.y);
               part d2 = D(for_a = {a2}, for_b = {b2}, u = d1.y);
               theorem t: true;
             }}"
        ));
        assert_eq!((checked.code, checked.codes()), (2, vec!["algebraic-loop"]));
        assert_eq!(checked.diagnostics()[0]["notes"][0], "`d1.y` needs `d2.y` needs `d1.y`");
    }
}

#[test]
fn a_cycle_of_events_is_an_algebraic_loop() {
    let relay = "block Relay { receive heard; send told; state ready { on heard send told goto ready; } }";
    let checked = check(&format!(
        "{relay} module M {{ part a = Relay(heard = b.told); part b = Relay(heard = a.told); theorem t: true; }}"
    ));
    assert_eq!(checked.codes(), ["algebraic-loop"]);
}

#[test]
fn the_words_of_blocks_and_automata_are_still_names() {
    let script = "module M { input on, flow, send, state, location, block, ctl, goto, AG: bool; theorem proved_t: on && goto -> on || flow || AG; }";
    check(script).is_as_named();
}

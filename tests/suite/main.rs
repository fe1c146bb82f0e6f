//! Tests of the program as its users run it. They are one executable, so that they are linked once.

mod cache;
mod certificates;
mod charts;
mod examples;
mod messages;
mod oracle;
mod plc;
mod program;
mod properties;
mod random;
mod z3;

//! Instruction lists. Each instruction becomes a statement about the wire that holds the current result.

use super::Parser;
use crate::front::words::Kind;
use crate::front::{Read, fail};
use crate::plc::tree::{Argument, Expr, ExprKind, Instruction, Name, RESULT, Statement};

const OPERATORS: [&str; 14] =
    ["AND", "OR", "XOR", "ADD", "SUB", "MUL", "DIV", "MOD", "GT", "GE", "EQ", "NE", "LE", "LT"];
/// The inputs of the standard blocks that are instructions too: they set that input and call the block.
const BLOCK_INPUTS: &str = "S1 R1 CLK CU CD PV IN PT";

/// An operator whose right side is still being worked out: its name, whether it negates, and the wire of its left side.
type Deferred = (&'static str, bool, usize);

impl Parser<'_> {
    pub(super) fn at_instructions(&self) -> bool {
        let has_operand = self.words.ahead(1).kind != Kind::Sign || self.words.is_ahead(1, "-");
        (self.words.is("LD LDN CAL JMP") && has_operand) || (self.at_name() && self.words.is_ahead(1, ":"))
    }

    pub fn instructions(&mut self) -> Read<Vec<Instruction>> {
        let (mut list, mut deferred) = (Vec::new(), Vec::new());
        while (self.at_name() && !self.at_part()) || self.words.is("& )") {
            if self.words.is_ahead(1, ":") {
                list.push(Instruction::Label(self.name()?));
                self.words.advance();
            } else {
                self.instruction(&mut list, &mut deferred)?;
            }
        }
        if deferred.is_empty() { Ok(list) } else { self.expected("`)`") }
    }

    fn operand(&mut self) -> Read<Expr> {
        if self.words.is("- +") { self.unary() } else { self.postfix(false) }
    }

    fn instruction(&mut self, list: &mut Vec<Instruction>, deferred: &mut Vec<Deferred>) -> Read<()> {
        let word = self.words.advance();
        let (span, mut mnemonic) = (word.span, word.text.to_uppercase().replace('&', "AND"));
        if word.text == "&" && self.words.peek().span.start == span.end && self.words.take("N") {
            mnemonic.push('N');
        }
        let wire = |wire: usize| Expr::new(ExprKind::Wire(wire), span);
        let not_if = |negated: bool, expr: Expr| if negated { Expr::apply("NOT", vec![expr], span) } else { expr };
        let set = |value: Expr| Statement::Let(RESULT, value);
        let condition = match mnemonic.get(3..) {
            Some(modifier @ ("C" | "CN" | "NC")) => not_if(modifier != "C", wire(RESULT)),
            _ => Expr::new(ExprKind::Bool(true), span),
        };
        let operator = OPERATORS
            .iter()
            .enumerate()
            .find(|&(at, name)| mnemonic == *name || (at < 3 && mnemonic.strip_suffix('N') == Some(name)));
        let statement = match (&*mnemonic, operator) {
            (_, Some((_, &name))) if self.words.take("(") => {
                self.wires += 1;
                deferred.push((name, mnemonic != name, self.wires));
                list.push(Instruction::Do(Statement::Let(self.wires, wire(RESULT))));
                if self.words.peek().starts_line {
                    return Ok(());
                }
                set(self.operand()?)
            }
            (_, Some((_, &name))) => {
                let operands = self.list(Parser::operand)?.into_iter().map(|operand| not_if(mnemonic != name, operand));
                set(Expr::apply(name, [wire(RESULT)].into_iter().chain(operands).collect(), span))
            }
            (")", _) => match deferred.pop() {
                Some((name, negated, left)) => {
                    set(Expr::apply(name, vec![wire(left), not_if(negated, wire(RESULT))], span))
                }
                None => return fail("syntax", span, "no parenthesis is open here"),
            },
            ("LD" | "LDN", _) => set(not_if(mnemonic == "LDN", self.operand()?)),
            ("ST" | "STN", _) => Statement::Assign(self.operand()?, not_if(mnemonic == "STN", wire(RESULT))),
            ("S" | "R", _) => Statement::latch(wire(RESULT), self.operand()?, mnemonic == "S"),
            ("NOT", _) => set(not_if(true, wire(RESULT))),
            ("JMP" | "JMPC" | "JMPCN" | "JMPNC", _) => {
                return self.name().map(|label| list.push(Instruction::Jump(condition, label)));
            }
            ("RET" | "RETC" | "RETCN" | "RETNC", _) => Statement::When(condition, vec![Statement::Return]),
            ("CAL" | "CALC" | "CALCN" | "CALNC", _) => {
                let block = self.operand()?;
                let arguments = if self.words.take("(") { self.arguments()? } else { Vec::new() };
                Statement::When(condition, vec![Statement::Evaluate(Expr::new(ExprKind::Call(block, arguments), span))])
            }
            _ if BLOCK_INPUTS.split(' ').any(|input| input == mnemonic) => {
                let argument = Argument::input(Some(Name::new(word.text, span)), wire(RESULT));
                Statement::Evaluate(Expr::new(ExprKind::Call(self.operand()?, vec![argument]), span))
            }
            _ => {
                let arguments = if self.words.take("(") {
                    self.arguments()?
                } else {
                    let others = if self.words.peek().starts_line { Vec::new() } else { self.list(Parser::operand)? };
                    [wire(RESULT)].into_iter().chain(others).map(|value| Argument::input(None, value)).collect()
                };
                set(Expr::new(ExprKind::Call(Expr::name(Name::new(word.text, span)), arguments), span))
            }
        };
        list.push(Instruction::Do(statement));
        Ok(())
    }
}

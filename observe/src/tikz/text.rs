//! Labels as LaTeX, for the fonts that every installation has.

/// The Greek letters in the order of Unicode, from `α` and from `Α`. Those that look Latin have no command.
const SMALL_GREEK: &str = r"\alpha \beta \gamma \delta \varepsilon \zeta \eta \theta \iota \kappa \lambda \mu \nu \xi o \pi \rho \varsigma \sigma \tau \upsilon \varphi \chi \psi \omega";
const CAPITAL_GREEK: &str =
    r"A B \Gamma \Delta E Z H \Theta I K \Lambda M N \Xi O \Pi P \Sigma \Sigma T \Upsilon \Phi X \Psi \Omega";

/// Text that TeX prints and never obeys. A character that its fonts lack is written as its code.
pub fn escaped(text: &str) -> String {
    text.replace("><", "⋈").chars().map(character).collect()
}

fn character(c: char) -> String {
    let greek = |letters: &'static str, first: char| letters.split(' ').nth(c as usize - first as usize);
    let formula = match c {
        '#' | '%' | '&' | '_' => return format!("\\{c}"),
        '$' | '^' | '~' | '"' | '`' => return format!("\\texttt{{\\symbol{{{}}}}}", u32::from(c)),
        '{' => Some(r"\{"),
        '}' => Some(r"\}"),
        '\\' => Some(r"\backslash"),
        '<' => Some("<"),
        '>' => Some(">"),
        '|' => Some("|"),
        '-' | '−' => Some("-"),
        '⋈' => Some(r"\,\bowtie\,"),
        '•' => Some(r"\bullet"),
        '·' => Some(r"\cdot"),
        '…' => Some(r"\ldots"),
        '□' => Some(r"[\,]"),
        '→' => Some(r"\rightarrow"),
        '←' => Some(r"\leftarrow"),
        '×' => Some(r"\times"),
        '÷' => Some(r"\div"),
        'α'..='ω' => greek(SMALL_GREEK, 'α'),
        'Α'..='Ω' => greek(CAPITAL_GREEK, 'Α'),
        'Ð' | 'Þ' | 'ð' | 'þ' => None,
        ' '..='~' | 'À'..='ÿ' => return c.into(),
        _ => None,
    };
    formula.map_or_else(|| format!("U+{:04X}", u32::from(c)), |formula| format!("${formula}$"))
}

#[cfg(test)]
mod tests {
    use super::escaped;

    #[test]
    fn commands_and_odd_characters_become_plain_text() {
        assert_eq!(escaped(r"\input{a_1}%"), r"$\backslash$input$\{$a\_1$\}$\%");
        assert_eq!(escaped("^^5c"), r"\texttt{\symbol{94}}\texttt{\symbol{94}}5c");
        assert_eq!(escaped("λωΩé名\n"), r"$\lambda$$\omega$$\Omega$éU+540DU+000A");
    }
}

//! Colours: mid-tones, which can be read on a dark and on a light background.

use ratatui::style::{Color, Style};

pub const BLUE: Color = Color::Indexed(32);
pub const ORANGE: Color = Color::Indexed(166);
pub const GREEN: Color = Color::Indexed(35);
pub const PURPLE: Color = Color::Indexed(134);
pub const GOLD: Color = Color::Indexed(136);
pub const GREY: Color = Color::Indexed(244);

pub const FAINT: Style = Style::new().fg(GREY);
pub const STRONG: Style = Style::new().bold();
pub const KEY: Style = Style::new().fg(BLUE).bold();
pub const NOTICE: Style = Style::new().fg(GOLD).bold();

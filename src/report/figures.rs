//! Numbers for people to read.

/// `digits` significant digits, with an exponent only for the very large and the very small.
pub fn significant(value: f64, digits: usize) -> String {
    let scientific = format!("{value:.*e}", digits - 1);
    let exponent =
        scientific.split_once('e').and_then(|(_, exponent)| exponent.parse::<i32>().ok());
    match exponent {
        _ if value == 0.0 => "0".to_owned(),
        Some(exponent) if (-3..digits as i32).contains(&exponent) => {
            format!("{value:.*}", (digits as i32 - 1 - exponent) as usize)
        }
        _ => scientific,
    }
}

/// `[low, high]` with enough digits to tell the two apart, rounded outward so that it stays true.
pub fn interval(low: f64, high: f64) -> String {
    let shared = (low.abs().max(high.abs()) / (high - low)).log10();
    let digits = (shared as usize).saturating_add(3).min(10);
    format!("[{}, {}]", rounded_toward(-1.0, low, digits), rounded_toward(1.0, high, digits))
}

/// As `significant`, but down for a `direction` of −1 and up for 1.
pub fn rounded_toward(direction: f64, value: f64, digits: usize) -> String {
    let nearest = significant(value, digits);
    match nearest.parse::<f64>() {
        Ok(shown) if (shown - value) * direction < 0.0 => {
            let last_place = 10f64.powf(value.abs().log10().floor() + 1.0 - digits as f64);
            significant(shown + direction * last_place, digits)
        }
        _ => nearest,
    }
}

/// Counts are shown whole, and a radius is rounded up, so that its ball still holds every point.
pub fn metric(name: &str, value: f64, digits: usize) -> String {
    match name {
        "cut" | "missed" | "spurious" => value.to_string(),
        "total_time" if (1e4..1e15).contains(&value) => count(value.round() as u64),
        "radius" => rounded_toward(1.0, value, digits),
        _ => significant(value, digits),
    }
}

pub fn duration(seconds: f64) -> String {
    match seconds {
        ..0.0995 => format!("{:.1} ms", seconds * 1e3),
        ..0.9995 => format!("{:.0} ms", seconds * 1e3),
        ..120.0 => format!("{seconds:.1} s"),
        _ => format!("{} min {} s", seconds as u64 / 60, seconds as u64 % 60),
    }
}

/// With commas between the thousands.
pub fn count(value: u64) -> String {
    match value {
        ..1000 => value.to_string(),
        _ => format!("{},{:03}", count(value / 1000), value % 1000),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn digits_are_kept_across_the_change_of_notation() {
        let shown =
            [0.0, 0.000_123_4, 0.012_34, -12.34, 999.9, 1234.0].map(|value| significant(value, 3));
        assert_eq!(shown, ["0", "1.23e-4", "0.0123", "-12.3", "1.00e3", "1.23e3"]);
        assert_eq!(interval(631_126.7, 631_190.2), "[631126, 631191]");
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(2000))]
        #[test]
        fn a_shown_interval_holds_the_true_one(low in -10.0..10.0, size in -20..20, width in -17..2) {
            let low = low * 10f64.powi(size);
            let high = low + 10f64.powi(size + width);
            let shown: [f64; 2] = serde_json::from_str(&interval(low, high)).unwrap();
            prop_assert!(shown[0] <= low && high <= shown[1], "{shown:?}");
        }
    }
}

//! The `[data]` table. Each kind of data takes the keys that mean something to it.

use std::sync::Arc;

use super::key::{Key, KeyInfo};
use super::reader::Config;
use super::source::Source;
use super::values::{Columns, Count};
use crate::data::{
    Centring, ColumnRef, DataSpec, DateOrder, Decimal, Dialect, Duplicates, Format, Frame, HeldOut,
    InputError, Layout, Missing, Program, Ratings, Role, Rows, Separator, Series, Task,
};

const PATH: Key<String> = Key::path("data.path");
const SOURCE: Key<String> = Key::new("data.source");
const FORMAT: Key<Format> = Key::new("data.format");
const TARGET: Key<ColumnRef> = Key::new("data.target");
const TARGET_PATH: Key<String> = Key::path("data.target_path");
const HEADER: Key<bool> = Key::new("data.header");
const SEPARATOR: Key<Separator> = Key::new("data.separator");
const DECIMAL: Key<Decimal> = Key::new("data.decimal");
const ENCODING: Key<String> = Key::new("data.encoding");
const SKIP: Key<Count> = Key::new("data.skip");
const SKIP_FOOTER: Key<Count> = Key::new("data.skip_footer");
const COMMENTS: Key<bool> = Key::new("data.comments");
const MEMBER: Key<String> = Key::new("data.member");
const SHEET: Key<ColumnRef> = Key::new("data.sheet");
pub(super) const LAYOUT: Key<Layout> = Key::new("data.layout");
pub(super) const COLUMNS: Key<Vec<ColumnRef>> = Key::new("data.columns");
const DATE_ORDER: Key<DateOrder> = Key::new("data.date_order");
const DROP: Key<Columns> = Key::new("data.drop");
const CATEGORICAL: Key<Columns> = Key::new("data.categorical");
const MISSING: Key<Missing> = Key::new("data.missing");
const MISSING_WORDS: Key<Vec<String>> = Key::new("data.missing_words");
const STANDARDIZE: Key<bool> = Key::new("data.standardize");
const TEST_PATH: Key<String> = Key::path("data.test_path");
const TEST_TARGET_PATH: Key<String> = Key::path("data.test_target_path");
const TEST_MEMBER: Key<String> = Key::new("data.test_member");
const TEST_SHEET: Key<ColumnRef> = Key::new("data.test_sheet");
const TEST_SHARE: Key<f64> = Key::new("data.test_share");
const WEIGHTS: Key<ColumnRef> = Key::new("data.weights");
const OFFSET: Key<ColumnRef> = Key::new("data.offset");
const EVENT: Key<ColumnRef> = Key::new("data.event");
const GROUP: Key<ColumnRef> = Key::new("data.group");
const STRATIFY: Key<bool> = Key::new("data.stratify");
const CENTER: Key<Centring> = Key::new("data.center");
const DUPLICATES: Key<Duplicates> = Key::new("data.duplicates");

pub fn data_keys() -> Vec<KeyInfo> {
    let files = [PATH.info, SOURCE.info, FORMAT.info, TARGET_PATH.info, MEMBER.info, SHEET.info];
    let dialect = [HEADER.info, SEPARATOR.info, DECIMAL.info, ENCODING.info, SKIP.info];
    let layout = [SKIP_FOOTER.info, COMMENTS.info, LAYOUT.info, COLUMNS.info, DATE_ORDER.info];
    let columns = [TARGET.info, DROP.info, CATEGORICAL.info, MISSING.info, MISSING_WORDS.info];
    let held_out =
        [TEST_PATH.info, TEST_TARGET_PATH.info, TEST_MEMBER.info, TEST_SHEET.info, TEST_SHARE.info];
    let roles = [WEIGHTS.info, OFFSET.info, EVENT.info, GROUP.info, STRATIFY.info];
    let preparation = [STANDARDIZE.info, CENTER.info, DUPLICATES.info];
    [&files[..], &dialect, &layout, &columns, &roles, &held_out, &preparation].concat()
}

impl Config {
    /// Rows of features with a target.
    pub fn examples(&mut self, task: Task) -> Result<Source<Rows>, InputError> {
        self.explain(TEST_TARGET_PATH, "without data.test_path and data.target_path");
        let mut source = self.table()?;
        let spec = &mut source.spec;
        spec.target = self.take(TARGET);
        if spec.frame.is_none() {
            spec.target_path = self.file(TARGET_PATH);
        }
        if spec.target_path.is_some() && spec.target.is_some() {
            return Err(self.clash(TARGET_PATH.info, TARGET.info));
        }
        self.hold_out(spec)?;
        spec.roles.extend(self.take(GROUP).map(|column| (Role::Group, column)));
        let has_strata = task.classifies() || task == Task::Survival;
        // Released configs of two classes keep their folds.
        let is_usual = has_strata && task != Task::Classification;
        spec.is_stratified =
            self.take_if(STRATIFY, |&is_wanted| has_strata || !is_wanted).unwrap_or(is_usual);
        let has_target_file = spec.target_path.is_some();
        if has_target_file && let HeldOut::File { target_path, .. } = &mut spec.held_out {
            let cure = "name the file that holds them in data.test_target_path";
            let file = self.file(TEST_TARGET_PATH);
            let lacking = || self.error(TEST_PATH, "the test rows have no targets", cure);
            *target_path = Some(file.ok_or_else(lacking)?);
        }
        Ok(source)
    }

    /// The columns that give a linear model's rows their weights, offsets and events.
    pub fn roles(&mut self, source: &mut Source<Rows>, task: Task) -> Result<(), InputError> {
        for (role, key) in [(Role::Weights, WEIGHTS), (Role::Offset, OFFSET), (Role::Event, EVENT)]
        {
            let has_effect = match role {
                Role::Offset => task != Task::ManyClasses,
                Role::Event => task == Task::Survival,
                _ => true,
            };
            let column = self.take_if(key, |_| has_effect);
            source.spec.roles.extend(column.map(|column| (role, column)));
        }
        self.explain(OFFSET, "with multinomial, as it would raise the scores of all classes alike");
        if task == Task::Survival && !source.spec.roles.contains_key(&Role::Event) {
            let cure = "under [data], set event to the column that has 1 for an event and 0 for a censored time";
            return Err(self.error("data", "cox needs data.event", cure));
        }
        Ok(())
    }

    /// Rows of numbers.
    pub fn table(&mut self) -> Result<Source<Rows>, InputError> {
        let mut source =
            self.source(&[Format::Table, Format::Svmlight, Format::MatrixMarket, Format::Npy])?;
        let spec = &mut source.spec;
        spec.standardize = self.take(STANDARDIZE).unwrap_or(false);
        spec.drop = self.take(DROP).map(Columns::into_list).unwrap_or_default();
        spec.categorical = self.take(CATEGORICAL).map(Columns::into_list).unwrap_or_default();
        spec.missing = self.take(MISSING).unwrap_or_default();
        if spec.frame.is_none() {
            spec.missing_words = self.take(MISSING_WORDS).unwrap_or_default();
        }
        Ok(source)
    }

    /// Rows of numbers, one for each date.
    pub fn series(&mut self, series: Series) -> Result<Source<Rows>, InputError> {
        let mut source = self.table()?;
        source.spec.series = Some(series);
        if has_text(&source.spec) && series == Series::Prices {
            source.spec.dialect.date_order = self.take(DATE_ORDER);
        }
        self.refuse_standardizing();
        Ok(source)
    }

    /// For data that would mean something else once it is centred.
    pub fn refuse_standardizing(&mut self) {
        if self.peek(STANDARDIZE) == Some(true) {
            self.put_back(STANDARDIZE);
        }
    }

    pub fn ratings(&mut self, task: Task) -> Result<Source<Ratings>, InputError> {
        let mut source = self.source(&[Format::Ratings, Format::MatrixMarket])?;
        let spec = &mut source.spec;
        spec.missing =
            self.take_if(MISSING, |&missing| missing != Missing::Mean).unwrap_or_default();
        // Signs have nothing to be centred on.
        self.explain(CENTER, "with the smooth-hinge loss");
        let fits =
            |centring: &Centring| task == Task::Regression || *centring == Centring::default();
        spec.centring = self.take_if(CENTER, fits).unwrap_or_default();
        spec.duplicates = self.take(DUPLICATES).unwrap_or_default();
        if has_text(spec) {
            spec.drop = self.take(DROP).map(Columns::into_list).unwrap_or_default();
            spec.missing_words = self.take(MISSING_WORDS).unwrap_or_default();
        }
        self.hold_out(spec)?;
        Ok(source)
    }

    /// What the program has handed over, or else the file, which may be in these formats.
    pub fn source<T: 'static>(&mut self, formats: &[Format]) -> Result<Source<T>, InputError> {
        if let Some(source) = self.in_memory(formats) {
            return source;
        }
        let cure = "under [data], add path = \"your-file.csv\"";
        let path = self.file(PATH).ok_or_else(|| self.error(PATH, "data.path is missing", cure))?;
        if let Some(source) = self.take(SOURCE).filter(|_| !path.exists()) {
            return Err(self.error(PATH, format!("there is no file {}", path.display()), source));
        }
        let format = self.take_if(FORMAT, |format| formats.contains(format));
        let dialect = match formats {
            [Format::Sdpa] => Dialect { member: self.take(MEMBER), ..Dialect::default() },
            _ => self.dialect(may_be_list(formats))?,
        };
        let spec = DataSpec { path, format, dialect, ..DataSpec::default() };
        Ok(Source { spec, in_memory: None })
    }

    /// `None` where the program has handed nothing over.
    fn in_memory<T: 'static>(
        &mut self,
        formats: &[Format],
    ) -> Option<Result<Source<T>, InputError>> {
        let (frame, program) = (self.supplied::<Frame>(), self.supplied::<Source<Program>>());
        if frame.is_none() && program.is_none() {
            return None;
        }
        self.take(PATH);
        let of_files = [HEADER.info, SEPARATOR.info, DECIMAL.info, ENCODING.info, SKIP.info];
        for key in of_files.into_iter().chain([TARGET_PATH.info, TEST_PATH.info]) {
            self.explain(key.name, "on data in memory");
        }
        if let Some(parsed) = self.supplied::<Source<T>>() {
            return Some(Ok(Arc::unwrap_or_clone(parsed)));
        }
        let Some(frame) = frame.filter(|_| formats != [Format::Sdpa]) else {
            let cure = "sdp takes the matrices of a program, and every other objective one table";
            return Some(Err(Frame::refuse("this does not fit the objective", cure)));
        };
        let (may_be_list, has_names) = (may_be_list(formats), frame.names.is_some());
        let layout = self.take_if(LAYOUT, |&it| may_be_list && (has_names || it == Layout::Matrix));
        let is_list = may_be_list && has_names && layout != Some(Layout::Matrix);
        let columns = self.take_if(COLUMNS, |_| is_list).unwrap_or_default();
        if may_be_list && !has_names {
            self.explain(LAYOUT, "on a matrix; a list needs names for its columns");
            self.explain(COLUMNS, "on a matrix; a list needs names for its columns");
        }
        // A program's table has no totals or footnotes under it.
        let dialect = Dialect { layout, columns, skip_footer: Some(0), ..Dialect::default() };
        let spec = DataSpec {
            path: Frame::NAME.into(),
            frame: Some(frame),
            dialect,
            ..DataSpec::default()
        };
        Some(Ok(Source { spec, in_memory: None }))
    }

    /// Ratings and graphs may be lists, which have keys of their own.
    pub fn dialect(&mut self, may_be_list: bool) -> Result<Dialect, InputError> {
        let encoding = self.take(ENCODING).map(|label| {
            encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
                let cure = "give a name such as utf-8, utf-16le, windows-1252, koi8-r or shift_jis";
                self.error(ENCODING, format!("`{label}` is not a known encoding"), cure)
            })
        });
        let lines = |count: Count| count.0.min(u32::MAX.into()) as usize;
        let layout = self.take_if(LAYOUT, |_| may_be_list);
        let is_list = may_be_list && layout != Some(Layout::Matrix);
        Ok(Dialect {
            encoding: encoding.transpose()?,
            header: self.take(HEADER),
            separator: self.take(SEPARATOR),
            decimal: self.take(DECIMAL),
            skip: self.take(SKIP).map(lines),
            skip_footer: self.take(SKIP_FOOTER).map(lines),
            comments: self.take(COMMENTS),
            member: self.take(MEMBER),
            sheet: self.take(SHEET),
            layout,
            columns: self.take_if(COLUMNS, |_| is_list).unwrap_or_default(),
            ..Dialect::default()
        })
    }

    fn hold_out(&mut self, spec: &mut DataSpec) -> Result<(), InputError> {
        let is_share = |share: f64| 0.0 < share && share < 1.0;
        let share = self.number(TEST_SHARE, "a number between 0 and 1", is_share)?;
        spec.held_out = match (spec.frame.is_none().then(|| self.file(TEST_PATH)).flatten(), share)
        {
            (Some(_), Some(_)) => return Err(self.clash(TEST_SHARE.info, TEST_PATH.info)),
            (Some(path), None) => {
                (spec.test_member, spec.test_sheet) =
                    (self.take(TEST_MEMBER), self.take(TEST_SHEET));
                HeldOut::File { path, target_path: None }
            }
            (None, Some(share)) => HeldOut::Share(share),
            (None, None) => HeldOut::None,
        };
        self.explain(TEST_MEMBER, "without data.test_path");
        self.explain(TEST_SHEET, "without data.test_path");
        Ok(())
    }

    fn clash(&self, key: KeyInfo, other: KeyInfo) -> InputError {
        self.error(key.name, format!("{} and {} are both set", key.name, other.name), "keep one")
    }
}

fn may_be_list(formats: &[Format]) -> bool {
    formats.iter().any(|it| matches!(it, Format::Ratings | Format::Graph))
}

/// Whether ratings or a series are read from text, as a program's table with names is too.
fn has_text(spec: &DataSpec) -> bool {
    spec.frame.as_ref().is_none_or(|frame| frame.names.is_some())
}

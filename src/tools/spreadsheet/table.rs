//! Finding a sheet's titles and separator, and reading the cells under them.

use csv::StringRecord;

use super::cell;
use super::header::{self, Column, Content};
use crate::model::Units;
use crate::store::sheet::{MAX_TITLE_ROWS, is_filled_beyond, rows};
use crate::tools::{Field, ToolError};

pub(super) const SEPARATORS: [u8; 4] = *b"|\t;,";

/// The rows under the titles, but for empty ones and repeats of the titles.
pub(super) fn body(
    text: &str,
    separator: u8,
    header_line: u32,
    titles: &StringRecord,
) -> Vec<(u32, StringRecord)> {
    let is_data = |row: &StringRecord| row != titles && is_filled_beyond(row, 0);
    rows(text, separator).filter(|(line, row)| *line > header_line && is_data(row)).collect()
}

pub(super) struct Table {
    separator: u8,
    pub(super) header_line: u32,
    titles: StringRecord,
    columns: Vec<Option<Column>>,
    decimal_mark: Option<char>,
    units: Units,
}

impl Table {
    /// The row and the separator that make the most known titles.
    pub(super) fn find(text: &str, units: Units) -> Option<Table> {
        let candidates = SEPARATORS.into_iter().flat_map(|separator| {
            rows(text, separator).take(MAX_TITLE_ROWS).map(move |(header_line, titles)| {
                let columns = titles.iter().map(Column::titled).collect();
                Table { separator, header_line, titles, columns, decimal_mark: None, units }
            })
        });
        let known = |table: &Table| table.columns.iter().flatten().count();
        let numbered =
            |table: &Table| table.has(Content::Field(Field::Number)) || table.has(Content::Code);
        let headers = candidates.filter(|table| known(table) >= 2 && numbered(table));
        headers.max_by_key(|table| (known(table), std::cmp::Reverse(table.header_line)))
    }

    pub(super) fn has(&self, content: Content) -> bool {
        self.index(content).is_some()
    }

    fn index(&self, content: Content) -> Option<usize> {
        self.columns
            .iter()
            .position(|column| column.is_some_and(|column| column.content == content))
    }

    pub(super) fn cell<'a>(&self, row: &'a StringRecord, content: Content) -> Option<&'a str> {
        self.index(content).map(|index| row.get(index).unwrap_or_default())
    }

    /// The tools' rows. It learns their units and their decimal mark on the way.
    pub(super) fn read_body(&mut self, text: &str) -> Vec<(u32, StringRecord)> {
        let mut body = body(text, self.separator, self.header_line, &self.titles);
        if body.first().is_some_and(|(_, row)| header::are_units(row.iter())) {
            self.take_units(&body.remove(0).1);
        }
        let numeric = Field::ALL.into_iter().filter(|field| !field.unit().is_empty());
        let columns = numeric.filter_map(|field| self.index(Content::Field(field)));
        let cells =
            columns.flat_map(|index| body.iter().filter_map(move |(_, row)| row.get(index)));
        self.decimal_mark = cell::file_mark(cells, self.separator);
        body
    }

    /// Reads each cell of `row` as the units of the title above it.
    fn take_units(&mut self, row: &StringRecord) {
        for ((column, title), unit) in self.columns.iter_mut().zip(&self.titles).zip(row) {
            if unit.contains(char::is_alphabetic) || header::units_named(unit).is_some() {
                *column = Column::titled(&format!("{title} ({unit})"));
            }
        }
    }

    pub(super) fn unused_titles(&self) -> Vec<&str> {
        let is_used = |index: usize| {
            self.columns[index].is_some_and(|column| self.index(column.content) == Some(index))
        };
        let unused = self
            .titles
            .iter()
            .enumerate()
            .filter(|(index, title)| !title.is_empty() && !is_used(*index));
        unused.map(|(_, title)| title).collect()
    }

    fn number_cell<'a>(&self, row: &'a StringRecord) -> &'a str {
        let cell = self.cell(row, Content::Field(Field::Number)).or(self.cell(row, Content::Code));
        cell.unwrap_or_default().trim_start_matches(['T', 't', '#'])
    }

    /// A heading, a footnote or the sheet's sums.
    pub(super) fn is_remark(&self, row: &StringRecord) -> bool {
        let filled = Vec::from_iter(row.iter().filter(|cell| !cell.is_empty()));
        let is_total = row.get(0).is_some_and(|cell| {
            ["total", "totals", "sum", "summe"].contains(&cell.to_lowercase().trim_end_matches(':'))
        });
        let has_number = self.number_cell(row).starts_with(|c: char| c.is_ascii_digit());
        is_total || (!has_number && filled.len() <= 2)
    }

    pub(super) fn index_of_title(&self, title: &str) -> Option<usize> {
        self.titles.iter().position(|own| own.eq_ignore_ascii_case(title))
    }

    pub(super) fn says_units(&self) -> bool {
        self.has(Content::Units)
            || self.has(Content::Metric)
            || self.columns.iter().flatten().any(|column| column.units.is_some())
    }

    pub(super) fn check_width(&self, row: &StringRecord) -> Result<(), ToolError> {
        let overflows = is_filled_beyond(row, self.titles.len());
        if overflows { Err(ToolError::TooManyCells) } else { Ok(()) }
    }

    pub(super) fn number(&self, row: &StringRecord) -> Result<Option<f64>, ToolError> {
        let number = cell::read(self.number_cell(row), Field::Number, self.decimal_mark)?;
        Ok(number.map(|(number, _)| number))
    }

    fn in_column(&self, index: usize, cause: ToolError) -> ToolError {
        ToolError::InColumn { title: self.titles[index].into(), cause: cause.into() }
    }

    fn row_units(&self, row: &StringRecord) -> Result<Units, ToolError> {
        let filled = |content| {
            let index = self.index(content)?;
            Some((index, row.get(index).filter(|cell| !cell.is_empty())?))
        };
        let unknown = |cell: &str| ToolError::UnknownUnits(cell.into());
        match (filled(Content::Units), filled(Content::Metric)) {
            (Some((_, cell)), _) => {
                header::units_named(&cell.to_lowercase()).ok_or_else(|| unknown(cell))
            }
            (None, Some((index, cell))) => header::units_if_metric(&cell.to_lowercase())
                .ok_or_else(|| self.in_column(index, unknown(cell))),
            (None, None) => Ok(self.units),
        }
    }

    /// In millimetres. Sheets fill unknown values with 0, so that is `None` too.
    pub(super) fn value(&self, row: &StringRecord, field: Field) -> Result<Option<f64>, ToolError> {
        self.index(Content::Field(field)).map_or(Ok(None), |index| self.value_at(row, index, field))
    }

    pub(super) fn value_at(
        &self,
        row: &StringRecord,
        index: usize,
        field: Field,
    ) -> Result<Option<f64>, ToolError> {
        let cell = cell::read(row.get(index).unwrap_or_default(), field, self.decimal_mark);
        let Some((value, cell_units)) = cell.map_err(|cause| self.in_column(index, cause))? else {
            return Ok(None);
        };
        let column_units = self.columns[index].and_then(|column| column.units);
        let units = cell_units.or(column_units).unwrap_or(self.row_units(row)?);
        let scale = if field.is_length() { units.mm_per_unit() } else { 1.0 };
        Ok(Some(value * scale).filter(|&value| value != 0.0))
    }
}

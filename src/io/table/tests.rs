use super::*;

fn parse(text: impl AsRef<[u8]>) -> Result<Table> {
    Table::parse(text.as_ref(), Path::new("t.csv"))
}

fn points(text: impl AsRef<[u8]>) -> Result<Vec<[f64; 2]>> {
    let table = parse(text)?;
    let (x, y) = (table.column("x").unwrap_or(0), table.column("y").unwrap_or(1));
    table.rows.iter().map(|row| Ok([table.number(row, x)?, table.number(row, y)?])).collect()
}

const POINTS: [[f64; 2]; 2] = [[1200.5, -3.25], [10.125, 7.0]];

#[test]
fn every_layout_gives_the_same_numbers() {
    for text in [
        "1200.5,-3.25\n10.125,7",
        "x,y\r\n1200.5,-3.25\r10.125,7\n\n\n",
        "\u{FEFF}X ; Y ;\n1200,5;-3,25;\n;;\n  \n10,125;7;\n",
        "1200,5 -3,25\n10,125 7\n",
        "1200,5\t-3,25\n10,125\t7\n",
        "  1200.5 \t -3.25\n10.125   7  \n",
        "1200.5 , -3.25\n10.125 , 7\n",
        "\"x\", \"y\"\n\"1,200.5\", \"\u{2212}3.25\"\n\"10.125\", \"７\"\n",
        "x,y\n\"1200,5\",\"-3,25\"\n\"10,125\",7\n",
        "x;y\n1.200,5;-3,25\n10,125;7\n",
        "x;y\n1\u{A0}200,5;-3,25\n10,125;7\n",
        "sep=|\ny|x\n-3.25|1.2005E+3\n7.0|10.125\n",
        "A report,,\n,,\nValues,,\nx (px),y [px],name\n-,-,\n1200.5,-3.25,a b\n10.125,7,c;d\n",
        "A long report\nx y\npx px\n1200.5 -3.25\n10.125 7\n",
        "```csv\n# Exported: today, at noon\nx,y\n1200.5,-3.25\n# gap\n10.125,7\n```\n",
        " \tX\tY\n1\t1200.5\t-3.25\n2\t10.125\t7\n",
        "  X Y\n1 1200.5 -3.25\n2 10.125 7\n",
        "#,X,Y\n1,1200.5,-3.25\n2,10.125,7\n",
        "# y x\n-3.25 1200.5\n7 10.125\n",
        "Outline\n1200.5,-3.25\n10.125,7\n",
    ] {
        assert_eq!(points(text).map_err(|error| error.to_string()), Ok(POINTS.to_vec()), "{text:?}");
    }
}

#[test]
fn utf16_is_read_with_or_without_its_mark() {
    for mark in ["", "\u{FEFF}"] {
        for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
            let text = format!("{mark}x\ty\r\n1200.5\t-3.25\r\n10.125\t7\r\n");
            assert_eq!(points(text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()).unwrap(), POINTS);
        }
    }
}

#[test]
fn three_decimals_after_a_comma_are_decimals() {
    let read = points(" \tX\tY\n1\t712,345\t65,500\n2\t700,000\t66,250\n3\t690,125\t70,000\n").unwrap();
    assert_eq!(read, [[712.345, 65.5], [700.0, 66.25], [690.125, 70.0]]);
}

#[test]
fn text_cells_keep_their_spaces_quotes_and_lines() {
    let text = "My jobs\nInput, Output, map\na b.png,\"c\nd.png\", \"quad --corners \"\"0,0 1,0\"\"\"\ne.png,f.png\n";
    let table = parse(text).unwrap();
    assert_eq!((table.delimiter, table.column("output")), (',', Some(1)));
    assert_eq!(table.rows[0].cells, ["a b.png", "c\nd.png", "quad --corners \"0,0 1,0\""]);
    assert_eq!(table.rows[1], Row { line: 5, cells: vec!["e.png".into(), "f.png".into(), String::new()] });
    let table = parse("input;output;map\na;b;sector --center 1,2 --radii 3,4\n").unwrap();
    assert_eq!(table.rows[0].cell(2), "sector --center 1,2 --radii 3,4");
}

#[test]
fn faults_name_the_line_the_value_and_the_fix() {
    for (text, message) in [
        (&b"x,y\n1,2\n\"2,000\",3\n"[..], "line 3: \"2,000\" in column \"x\" is ambiguous; write 2000"),
        (b"x;y\n0,5;2.000\n", "line 2: \"2.000\" in column \"y\" is ambiguous"),
        (b"x;y\n950;1.200\n", "\"1.200\" in column \"y\" is ambiguous"),
        (b"x,y\n1,5,2,5\n", "line 2 has 4 cells, but the header names 2"),
        (b"NaN,NaN\n1,2\n", "line 1: \"NaN\" in column 1 is not a finite number"),
        (b"x,y\nn/a,n/a\n1,2\n", "line 2: \"n/a\""),
        (b"x,y\n1,2\n#DIV/0!,3\n", "line 3: \"#DIV/0!\""),
        (b"#N/A;3\n1;2\n", "line 1: \"#N/A\""),
        (b"1,2\n3\n", "line 2: column 2 is empty"),
        (b"1,2\r3,(4)\r", "line 2: \"(4)\" in column 2 is not a number"),
        (b"x,y\n1,2\n\"3,4\n5,6\n", "line 3: a quote is never closed"),
        (b"\xEF\xBB\xBFx,y,name\n1,2,caf\xE9\n", "line 2 is not UTF-8"),
        (b"\x89PNG\r\n\x1A\n\0\0\0\rIHDR", "not a text file"),
        (b"PK\x03\x04", "workbook"),
    ] {
        let error = points(text).unwrap_err().to_string();
        assert!(error.starts_with("t.csv: ") && error.contains(message), "{error}");
    }
}

#[test]
fn tables_past_the_limits_are_refused() {
    assert!(matches!(parse(vec![b'1'; MAX_BYTES + 1]), Err(Error::Limit(_))));
    assert!(matches!(parse("a,".repeat(1000) + &"\n1,2".repeat(4001)), Err(Error::Limit(_))));
    assert!(parse("1,".repeat(1001)).unwrap_err().to_string().contains("1000 columns"));
}

#[test]
fn any_text_gives_an_error_or_rows_as_wide_as_the_header() {
    let pieces = ["x", "1", "234", ",", ".", ";", " ", "\t", "\n", "\r", "\"", "#", "-", "é", "\u{A0}", "sep=", "("];
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..5000 {
        let text: String = (0..random.usize(..20)).map(|_| pieces[random.usize(..pieces.len())]).collect();
        let Ok(table) = parse(&text) else { continue };
        for row in &table.rows {
            assert!(table.header.as_ref().is_none_or(|names| names.len() == row.cells.len()), "{text:?}");
            assert!(table.number(row, 0).ok().is_none_or(f64::is_finite), "{text:?}");
        }
    }
}

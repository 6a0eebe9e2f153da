//! Lists of operations that have failed, shrunk.

use crate::operations::Edit::*;
use crate::operations::Op::*;
use crate::operations::Style::*;
use crate::operations::Temper::*;
use crate::operations::Who::*;
use crate::simulate;

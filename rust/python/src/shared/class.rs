//! The methods that sketches and windows both have in Python.

/// Declares a Python class around a `Shared<$value>`, with the methods below and those in `$own`.
///
/// `$value` needs the methods of `Sketch` that are called here, but need not implement that trait.
macro_rules! shared_class {
    ($class:ident($value:ty) { $($own:tt)* }) => {
        #[pyclass(frozen, module = "motifsketch._native")]
        pub struct $class {
            pub shared: $crate::shared::Shared<$value>,
            pub machine: motifsketch_core::runtime::Machine,
        }

        impl $class {
            pub fn holding(
                value: impl Into<std::sync::Arc<$value>>,
                machine: motifsketch_core::runtime::Machine,
            ) -> Self {
                Self { shared: $crate::shared::Shared::new(value, <$value>::try_clone), machine }
            }
        }

        impl $crate::shared::Shared<$value> {
            /// Finishes any deferred work, such as packing new edges, and returns a snapshot. The
            /// shared value stays settled, so the next reader does not repeat the work.
            pub fn settled(
                &self,
                py: Python,
                machine: motifsketch_core::runtime::Machine,
            ) -> PyResult<std::sync::Arc<$value>> {
                $crate::supervise::check_spare_for_few()?;
                let value = self.snapshot(py)?;
                if value.is_settled() {
                    return Ok(value);
                }
                let is_long = value.is_large();
                drop(value);
                // Settle and clone under one lock, so that no update can add work in between.
                self.change(py, is_long, |value, control| {
                    value.settle(machine, control)?;
                    value.try_clone().map(std::sync::Arc::new)
                })
            }
        }

        #[pymethods]
        impl $class {
            fn draft(&self, py: Python) -> PyResult<Self> {
                $crate::supervise::check_spare()?;
                Ok(Self::holding(self.shared.peek(py, <$value>::draft)?.or_raise()?, self.machine))
            }

            /// Returns a copy, which shares its memory with the original until one of them changes.
            fn copy(&self, py: Python) -> PyResult<Self> {
                $crate::supervise::check_spare()?;
                Ok(Self::holding(self.shared.snapshot(py)?, self.machine))
            }

            fn equals(&self, py: Python, other: &Self) -> PyResult<bool> {
                let ours = self.shared.settled(py, self.machine)?;
                let theirs = other.shared.settled(py, other.machine)?;
                py.detach(|| ours.equals(&theirs)).or_raise()
            }

            fn nbytes(&self, py: Python) -> PyResult<usize> {
                self.shared.peek(py, <$value>::nbytes)
            }

            $($own)*
        }
    };
}
pub(crate) use shared_class;
